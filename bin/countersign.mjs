#!/usr/bin/env node
// The package's command. The program needs Bun, so on Node this starts the Bun that was installed with the package.
import { spawn } from 'node:child_process'
import { statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { constants } from 'node:os'
import process from 'node:process'
import { fileURLToPath } from 'node:url'

const ownFile = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url))

/** Bun's install script moves the binary out of its platform's package, and leaves it there if scripts are off. */
function installedBun() {
  const { resolve } = createRequire(createRequire(import.meta.url).resolve('bun/package.json'))
  const isWindows = process.platform === 'win32'
  const platform = `@oven/bun-${isWindows ? 'windows' : process.platform}-${process.arch.replace('arm64', 'aarch64')}`
  const binary = isWindows ? 'bin/bun.exe' : 'bin/bun'
  return ['./bin/bun.exe', `${platform}/${binary}`, `${platform}-musl/${binary}`].flatMap((name) => {
    try {
      // Until the script has run, a short text file stands in for the binary.
      return statSync(resolve(name)).size > 1e6 ? [resolve(name)] : []
    } catch {
      return []
    }
  })[0]
}

const bun = process.versions.bun ? process.execPath : (installedBun() ?? 'bun')
// Without the first two, Bun would read a .env, and run code that a bunfig.toml names, from the current folder.
const flags = ['--no-env-file', `--config=${ownFile('bunfig.toml')}`, '--no-install', '--no-orphans']
const child = spawn(bun, [...flags, ownFile('src/main.ts'), ...process.argv.slice(2)], { stdio: 'inherit' })

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal))
child.on('exit', (code, signal) => process.exit(code ?? 128 + constants.signals[signal]))
child.on('error', (error) => {
  process.stderr.write(`error: Cannot start Bun: ${error.message}. Install countersign with its optional packages.\n`)
  process.exit(2)
})
