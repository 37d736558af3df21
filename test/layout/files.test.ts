import { afterAll, expect, test } from 'bun:test'
import { mkdirSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { readLayoutFiles } from '../../src/layout/read.ts'

const root = mkdtempSync(join(tmpdir(), 'countersign-files-'))
afterAll(() => rmSync(root, { recursive: true }))

function save(name: string, content: string): string {
  const path = join(root, name)
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, content)
  return path
}

const wallet = (handle: string): string => JSON.stringify({ luid: '$wlt', data: { handle } })
const handlesIn = (...paths: string[]): string[] => readLayoutFiles(paths).records.map(({ handle }) => handle)

test('a folder stands for its JSON and YAML files, in order and each once', () => {
  const named = save('règles d accès/b.yml', wallet('b'))
  save('règles d accès/a.json', wallet('a'))
  save('règles d accès/sub/c.YAML', wallet('c'))
  for (const skipped of ['.git/d.json', 'README.md', 'layout.schema.json']) save(`règles d accès/${skipped}`, 'other')
  expect(handlesIn(dirname(named), named)).toEqual(['a', 'b', 'c'])
})

test('a record in two files names both', () => {
  const [one, other] = [save('one.json', wallet('a')), save('other.json', wallet('a'))]
  expect(() => handlesIn(one, other)).toThrow(`${other}:1: wallet a is defined twice, first at ${one}:1`)
})

test('a missing file, a folder with no layouts and a huge file are each named', () => {
  const huge = save('huge.json', '')
  truncateSync(huge, 2 ** 32)
  expect(() => handlesIn(join(root, 'none.yaml'))).toThrow('none.yaml: there is no such file')
  expect(() => handlesIn(dirname(save('notes/a.txt', '')))).toThrow('notes: this folder holds no .json')
  expect(() => handlesIn(huge)).toThrow('huge.json: a file may hold at most 64 MiB')
})
