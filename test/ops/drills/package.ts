// Installs the package outside the checkout, from `npm pack` and from a git URL, and uses it as a user would:
// `bun test/ops/drills/package.ts`. Both hold what is committed. DENO may name a Deno to try the library on.
import assert from 'node:assert/strict'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { $ } from 'bun'
import { temporaryFolder } from '../../support/cli.ts'
import { until } from '../operator.ts'

const checkout = join(import.meta.dir, '../../..')
// A user has neither this checkout's programs nor npm's settings for it.
const PATH = process.env.PATH.split(':')
  .filter((part) => !part.includes('node_modules'))
  .join(':')
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(npm_(lifecycle|package|config_local)|COUNTERSIGN_)/.test(name)),
  ),
  PATH,
}
$.env(env)

const USE = `
import { readFileSync } from 'node:fs'
import process from 'node:process'
import { Client, parseKey, verify } from 'countersign'
const key = parseKey(readFileSync('countersign-sandbox/keys/nadia.json'))
const client = await Client.connect({ url: process.argv[2], ledger: 'demo', key })
console.log(verify((await client.check('till@north', 'spend')).answer, client.systemKey).receipt.granted)`

const TYPED = `
import { Client } from 'countersign'
declare const client: Client
export const granted: boolean = (await client.check('till', 'spend')).granted
// @ts-expect-error
await client.check('till', 'spnd')`

async function useInstalled(project, source) {
  mkdirSync(project)
  const files = { 'package.json': '{"type":"module"}', 'use.mjs': USE, 'typed.ts': TYPED }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(project, name), text)
  await $`npm install --no-audit --no-fund ${source}`.cwd(project).quiet()

  const command = join(project, 'node_modules/.bin/countersign')
  await using server = Bun.spawn([command, 'serve', '--sandbox', '--port', '0', '--json'], { cwd: project, env })
  const { url } = JSON.parse(Buffer.from((await server.stdout.getReader().read()).value).toString())
  assert.match(await (await fetch(url.replace('/v2', '/console/'))).text(), /<script/)
  for (const runtime of [['node'], [process.execPath], ...(env.DENO ? [[env.DENO, 'run', '-A']] : [])]) {
    assert.equal(await $`${runtime} use.mjs ${url}`.cwd(project).text(), 'true\n')
  }
  const tsc = [process.execPath, join(checkout, 'node_modules/typescript/bin/tsc')]
  await $`${tsc} --noEmit --strict --module nodenext --target es2022 typed.ts`.cwd(project)
  await $`${process.execPath} build --target=browser typed.ts`.cwd(project).quiet()

  writeFileSync(join(project, 'bunfig.toml'), 'preload = ["./missing.js"]')
  writeFileSync(join(project, '.env'), 'COUNTERSIGN_LEDGER=missing')
  await $`${command} signer add ana ${'GIb+jnNBZdD/6OqFp2nLpEUgJzydmaU/z+UdkRAHYUk='} --url ${url} --key countersign-sandbox/operator.json`
    .cwd(project)
    .quiet()
  const denial = $`npx countersign check till@south spend --url ${url} --ledger demo --key countersign-sandbox/keys/nadia.json`
  assert.equal((await denial.cwd(project).nothrow().quiet()).exitCode, 1)
  server.kill('SIGTERM')
  assert.equal(await server.exited, 0)
  await until(() =>
    fetch(url).then(
      () => false,
      () => true,
    ),
  )
  console.log(`${source}: the command, the console, the library and its types work`)
}

using folder = temporaryFolder()
const clone = folder.file('clone')
await $`git clone --quiet ${checkout} ${clone}`
await useInstalled(folder.file('from-git'), `git+file://${clone}`)
const tarball = (await $`npm pack --pack-destination ${folder.path}`.cwd(clone).text()).trim().split('\n').at(-1)
await useInstalled(folder.file('from-tarball'), folder.file(tarball))
assert.match(await $`npx countersign --version`.cwd(clone).text(), /^\d+\.\d+\.\d+\n$/)
