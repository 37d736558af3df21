// Writes the client library into dist/client, as plain JavaScript with type declarations.
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import process from 'node:process'

const entry = 'src/client/index.ts'
const outdir = 'dist/client'
const types = join(outdir, 'types')

rmSync(outdir, { recursive: true, force: true })
await Bun.build({ entrypoints: [entry], outdir, target: 'browser', packages: 'external' })

const compile = ['node_modules/typescript/bin/tsc', '-p', 'scripts/tsconfig.client.json']
execFileSync(process.execPath, compile, { stdio: 'inherit' })

// The sources import each other as .ts, which not every consumer's compiler resolves to a declaration.
for (const name of readdirSync(types, { recursive: true, encoding: 'utf8' })) {
  if (!name.endsWith('.d.ts')) continue
  const path = join(types, name)
  writeFileSync(path, readFileSync(path, 'utf8').replace(/(["']\.\.?\/[^"']+)\.ts(?=["'])/g, '$1.js'))
}
