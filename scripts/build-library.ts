// Writes the client and the embedded engine into dist, as plain JavaScript with type declarations.
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import process from 'node:process'

const entrypoints = ['src/client/index.ts', 'src/embedded/index.ts']
const types = 'dist/client/types'

for (const folder of ['client', 'embedded', 'chunks']) rmSync(join('dist', folder), { recursive: true, force: true })
// One build with shared chunks, so that both entries throw the same error classes. The browser target adds no code that
// needs Node, and only the engine's chunks import its modules.
await Bun.build({
  entrypoints,
  root: 'src',
  outdir: 'dist',
  naming: { chunk: 'chunks/[hash].js' },
  splitting: true,
  target: 'browser',
  packages: 'external',
  external: ['node:*'],
})

const compile = ['node_modules/typescript/bin/tsc', '-p', 'scripts/tsconfig.library.json']
execFileSync(process.execPath, compile, { stdio: 'inherit' })

// The sources import each other as .ts, which not every consumer's compiler resolves to a declaration.
for (const name of readdirSync(types, { recursive: true, encoding: 'utf8' })) {
  if (!name.endsWith('.d.ts')) continue
  const path = join(types, name)
  const text = readFileSync(path, 'utf8').replace(/(["']\.\.?\/[^"']+)\.ts(?=["'])/g, '$1.js')
  // tsc may name TypeBox's types by Elysia's re-export, and Elysia's declarations need Bun's.
  writeFileSync(path, text.replace(/import\("elysia"\)(?=\.(TSchema|Static)\b)/g, 'import("@sinclair/typebox")'))
}
