import { expect, test } from 'bun:test'
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { generateKeyPair } from '../../src/client/index.ts'
import { serveProcess, spawn, temporaryFolder } from '../support/cli.ts'
import { addWallet, auditOf, modeOf, operatorOf, readOrMiss, refusalToServe, until } from './operator.ts'

const PLACES = [
  ['a new folder', () => {}],
  ['an empty folder that exists', (data) => mkdirSync(data, { mode: 0o755 })],
]

test.each(PLACES)('in %s, all is private, and a second run changes nothing', async (_, prepare) => {
  using folder = temporaryFolder()
  const data = folder.file('data')
  prepare(data)
  await using first = await serveProcess(['--data', data])
  await addWallet(operatorOf(first), 'till')
  expect(modeOf(data)).toBe('700')
  const files = ['countersign.db', 'countersign.db-wal', 'countersign.db-shm', 'operator.json']
  expect(files.map((name) => modeOf(join(data, name)))).toEqual(files.map(() => '600'))
  const key = readFileSync(join(data, 'operator.json'), 'utf8')
  expect(await first.stop()).toBe(0)

  await using second = await serveProcess(['--data', data])
  expect(second.systemKey).toBe(first.systemKey)
  expect(readFileSync(join(data, 'operator.json'), 'utf8')).toBe(key)
  expect(await operatorOf(second).revision()).toBe(2)
  expect(readdirSync(folder.path)).toEqual(['data'])
})

test.each(PLACES)('killed halfway in %s, it leaves no store, and the next run makes one', async (_, prepare) => {
  using folder = temporaryFolder()
  const data = folder.file('data')
  prepare(data)
  // Seeding this takes long enough to be caught at it.
  const values = Array.from({ length: 20_000 }, (_, at) => ({ data: { handle: `w${at}` } }))
  writeFileSync(folder.file('seed.json'), JSON.stringify({ values: [{ record: 'wallet', values }] }))
  const child = spawn(['serve', '--port', '0', '--data', data, '--seed', folder.file('seed.json')])
  const everything = () => readdirSync(folder.path, { recursive: true })
  await until(() => everything().some((name) => name.endsWith('countersign.db-wal')))
  child.kill('SIGKILL')
  await child.exited
  expect(existsSync(join(data, 'countersign.db'))).toBe(false)

  await using server = await serveProcess(['--data', data])
  expect((await operatorOf(server).check('ledger', 'update')).granted).toBe(true)
  expect(await readOrMiss(operatorOf(server), 'w0')).toBeUndefined()
  expect(everything().filter((name) => name.includes('first-run'))).toEqual([])
})

test('--operator writes no key file, and --seed counts once', async () => {
  using folder = temporaryFolder()
  const key = generateKeyPair()
  const seed = (handle) => {
    writeFileSync(folder.file('seed.yaml'), `values: [{ record: wallet, values: [{ data: { handle: ${handle} } }] }]`)
    return ['--data', folder.file('data'), '--operator', key.public, '--seed', folder.file('seed.yaml')]
  }
  await (await serveProcess(seed('first'))).stop()
  await using server = await serveProcess(seed('second'))
  const wallets = await operatorOf(server, { key }).list('wallets')
  expect(wallets.map(({ data }) => data.handle)).toEqual(['first'])
  expect(readdirSync(server.data)).not.toContain('operator.json')
  await server.stop()
  expect(await server.stderr).toContain('--seed counts on a first run only')
  expect(await auditOf(server.data)).toMatchObject({ passed: true })
  expect(await refusalToServe(server.data, '--operator', generateKeyPair().public)).toContain(key.public)
})

test('a seed with a fault leaves nothing behind', async () => {
  using folder = temporaryFolder()
  writeFileSync(folder.file('seed.yaml'), 'values: [{ record: wallet, values: [{ data: { handle: a, acess: [] } }] }]')
  expect(await refusalToServe(folder.file('data'), '--seed', folder.file('seed.yaml'))).toMatch(/seed\.yaml.*acess/)
  expect(readdirSync(folder.path)).toEqual(['seed.yaml'])
})

test("a sandbox has the demo's keys, each private, and serves only as a sandbox", async () => {
  using folder = temporaryFolder()
  await using server = await serveProcess(['--sandbox'], { cwd: folder.path })
  await server.stop()
  const data = folder.file('countersign-sandbox')
  expect([modeOf(join(data, 'keys')), modeOf(join(data, 'keys/nadia.json'))]).toEqual(['700', '600'])
  expect(await refusalToServe(data)).toContain('is a sandbox, open to anyone. Add --sandbox')
})
