// Which folders of src may import which. A file directly in src counts as a folder of its own.
import { describe, expect, test } from 'bun:test'
import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'

const SRC = join(import.meta.dir, '../src')

// Bun's own scanner leaves out imports of types, which tie two folders together just as much.
const IMPORT =
  /^\s*(?:import|export)\s[^'"`=]*?\bfrom\s*['"]([^'"]+)['"]|^\s*import\s*['"]([^'"]+)['"]|\b(?:import|require)\(\s*['"`]([^'"`]+)['"`]/gm

/** What a file imports: paths from src, and packages as `package:NAME`. */
function importsOf(path, source) {
  return [...source.matchAll(IMPORT)]
    .map((match) => match[1] ?? match[2] ?? match[3])
    .map((name) => (name.startsWith('.') ? posix.join(posix.dirname(path), name) : `package:${name}`))
}

const folderOf = (path) => path.split('/')[0]

/** Maps each folder to those that it imports, each with one import as evidence. */
function folderGraph(files) {
  const graph = new Map()
  for (const [path, imports] of files) {
    const edges = graph.get(folderOf(path)) ?? new Map()
    for (const imported of imports) edges.set(folderOf(imported), `${path} imports ${imported}`)
    edges.delete(folderOf(path))
    graph.set(folderOf(path), edges)
  }
  return graph
}

/** The shortest chain of imports from a folder to one that `isGoal` accepts, or none. */
function chainOfImports(graph, start, isGoal) {
  const chains = new Map([[start, []]])
  for (const [folder, chain] of chains) {
    for (const [next, evidence] of graph.get(folder) ?? []) {
      if (isGoal(next)) return [...chain, evidence]
      if (!chains.has(next)) chains.set(next, [...chain, evidence])
    }
  }
  return []
}

const sources = readdirSync(SRC, { recursive: true })
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => /\.[cm]?[jt]sx?$/.test(path))
  .map((path) => [path, readFileSync(join(SRC, path), 'utf8')])
const graph = folderGraph(sources.map(([path, source]) => [path, importsOf(path, source)]))

test.each([...graph.keys()])('nothing that %s imports leads back to it', (folder) => {
  expect(chainOfImports(graph, folder, (next) => next === folder)).toEqual([])
})

test.each(['policy', 'engine'])('%s knows nothing of http or Elysia', (folder) => {
  expect(graph.has(folder)).toBe(true)
  const isTransport = (next) => /^(http|package:(elysia|@elysiajs|(node:)?https?))$/.test(next)
  expect(chainOfImports(graph, folder, isTransport)).toEqual([])
})

describe('the check itself', () => {
  test.each([
    "import { a } from '../b/x.ts'",
    "import type {\n  A,\n  B,\n} from '../b/x.ts'",
    "import '../b/x.ts'",
    "export * from '../b/x.ts'",
    "export type { A } from '../b/x.ts'",
    "const { a } = await import(\n  '../b/x.ts'\n)",
    "type A = import('../b/x.ts').A",
  ])('reads %j', (source) => {
    expect(importsOf('a/y.ts', source)).toEqual(['b/x.ts'])
  })

  test('finds a cycle through three folders', () => {
    const ring = folderGraph(Object.entries({ 'a/1': ['b/1'], 'b/2': ['c/1'], 'c/2': ['a/2'] }))
    expect(chainOfImports(ring, 'a', (next) => next === 'a')).toEqual([
      'a/1 imports b/1',
      'b/2 imports c/1',
      'c/2 imports a/2',
    ])
  })
})
