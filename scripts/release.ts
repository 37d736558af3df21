// Builds an executable for each platform and the client's package into dist/release, with SHA256SUMS.
// Name platforms to build only those.
import { execFileSync } from 'node:child_process'
import { hash } from 'node:crypto'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import process from 'node:process'
import manifest from '../package.json' with { type: 'json' }
import lock from '../package-lock.json' with { type: 'json' }

// Bun's one x64 runtime is its baseline build: it needs no more than SSE4.2.
const PLATFORMS = ['linux-x64', 'linux-arm64', 'darwin-arm64', 'windows-x64']
const OUT = 'dist/release'

const run = (...args: string[]): unknown => execFileSync(process.execPath, args, { stdio: 'inherit' })

/** The platform's Bun, from the registry, and only if it is the very package that the lock file names. */
async function fetchRuntime(platform: string, folder: string): Promise<string> {
  const name = `@oven/bun-${platform.replace('arm64', 'aarch64')}`
  const { version, integrity } = lock.packages[`node_modules/${name}`]
  const command = ['npm', 'pack', `${name}@${version}`, '--json', '--pack-destination', folder]
  const [{ filename }] = await Bun.$`${command}`.json()
  const archive = readFileSync(join(folder, filename))
  if (`sha512-${hash('sha512', archive, 'base64')}` !== integrity) throw new Error(`${name} is not what the lock names`)
  await new Bun.Archive(archive).extract(join(folder, platform))
  return join(folder, platform, 'package/bin', platform.startsWith('windows') ? 'bun.exe' : 'bun')
}

const wanted = process.argv.length > 2 ? process.argv.slice(2) : PLATFORMS
const unknown = wanted.find((platform) => !PLATFORMS.includes(platform))
if (unknown) throw new Error(`There is no platform ${unknown}. Choose from ${PLATFORMS.join(', ')}.`)

rmSync(OUT, { recursive: true, force: true })
mkdirSync(OUT, { recursive: true })
const runtimes = mkdtempSync(join(tmpdir(), 'countersign-release-'))
try {
  const files: string[] = []
  for (const platform of wanted) {
    const file = `${manifest.name}-${manifest.version}-${platform}${platform.startsWith('windows') ? '.exe' : ''}`
    const runtime = `--compile-executable-path=${await fetchRuntime(platform, runtimes)}`
    run('scripts/build.ts', `--target=bun-${platform}`, runtime, `--outfile=${join(OUT, file)}`)
    files.push(file)
  }
  run('scripts/build-client.ts')
  const [{ filename }] = await Bun.$`npm pack ./dist/countersign-client --json --pack-destination ${OUT}`.json()
  const sums = [...files, filename].map((file) => `${hash('sha256', readFileSync(join(OUT, file)))}  ${file}\n`)
  writeFileSync(join(OUT, 'SHA256SUMS'), sums.join(''))
  process.stdout.write(sums.join(''))
} finally {
  rmSync(runtimes, { recursive: true, force: true })
}
