// A day's work at the terminal, on a closed server.
import { afterAll, expect, test } from 'bun:test'
import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { countersign, serveProcess, temporaryFolder } from '../support/cli.ts'
import { layoutOf } from '../support/clients.ts'

const folder = temporaryFolder()
const server = await serveProcess(['--data', folder.file('data')])
afterAll(async () => {
  await server.stop()
  folder[Symbol.dispose]()
})

const run = (line, env = {}) =>
  countersign(line.split(' '), { cwd: folder.path, env: { COUNTERSIGN_URL: server.url, ...env } })
const asOperator = (line, env = {}) => run(`${line} --key data/operator.json`, env)

async function succeed(running) {
  const { code, stdout, stderr } = await running
  expect({ code, stderr: code === 0 ? '' : stderr }).toEqual({ code: 0, stderr: '' })
  return stdout
}

async function colleague(handle) {
  const key = (await succeed(run(`keygen ${handle}.json`))).trim()
  await succeed(asOperator(`signer add ${handle} ${key}`))
  await succeed(asOperator(`member add auditors ${handle}`))
}

const mayRead = async (file) => (await run(`check ledger read --key ${file}`)).code

test('keygen writes a private file, and never over another', async () => {
  const printed = await succeed(run('keygen once.json'))
  const written = readFileSync(folder.file('once.json'), 'utf8')
  expect(JSON.parse(written).public).toBe(printed.trim())
  expect(statSync(folder.file('once.json')).mode & 0o777).toBe(0o600)
  expect(await run('keygen once.json')).toMatchObject({ code: 2, stderr: expect.stringContaining('once.json exists') })
  expect(readFileSync(folder.file('once.json'), 'utf8')).toBe(written)
})

test('a new colleague, a new laptop and a lost one', async () => {
  await colleague('ada')
  expect(await mayRead('ada.json')).toBe(0)
  await succeed(asOperator(`signer rotate ada ${(await succeed(run('keygen laptop.json'))).trim()}`))
  expect([await mayRead('ada.json'), await mayRead('laptop.json')]).toEqual([1, 0])
  await succeed(asOperator('signer revoke ada'))
  expect(await mayRead('laptop.json')).toBe(1)
  expect(await succeed(asOperator('log --record signer'))).toMatch(/revoked +signer ada +by operator/)
})

test('a receipt verifies with no server, and is asked again with one', async () => {
  await colleague('bo')
  const receipt = await succeed(run('check ledger read --json --key bo.json'))
  writeFileSync(folder.file('receipt.json'), Buffer.from(`\ufeff${receipt}`, 'utf16le'))
  writeFileSync(folder.file('forged.json'), receipt.replace('"target":"ledger"', '"target":"wallets/vault"'))
  expect(await succeed(run(`verify receipt.json --system-key ${server.systemKey}`))).toContain(
    'was granted read at ledger',
  )
  expect(await run('verify receipt.json')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(server.systemKey),
  })
  expect((await run(`verify forged.json --system-key ${server.systemKey}`)).code).toBe(1)

  await succeed(asOperator('member remove auditors bo'))
  expect(await succeed(asOperator(`verify receipt.json --url ${server.url}`))).toMatch(
    /It held then.*\n.*no longer holds/,
  )
  expect(await asOperator('explain ledger read --as bo')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('bo is not in circle auditors'),
  })
})

test('a token works with any HTTP client, and a secret can come from the environment', async () => {
  const { secret } = JSON.parse(readFileSync(folder.file('data/operator.json'), 'utf8'))
  const token = (await succeed(run('token', { COUNTERSIGN_SECRET: secret }))).trim()
  expect((await fetch(`${server.url}/ledger`, { headers: { authorization: `Bearer ${token}` } })).status).toBe(200)
})

test("plan, apply and the questions; a record's control characters never reach the terminal", async () => {
  const wallet = {
    handle: 'till',
    custom: { note: '\u001b[2J\u009b\u202e' },
    access: [{ action: 'spend', filter: { 'custom.note': { $nin: ['\u009b31m'] } } }],
  }
  writeFileSync(folder.file('till.json'), JSON.stringify(layoutOf({ wallet: [{ data: wallet }] })))
  expect(await succeed(asOperator('plan till.json'))).toMatch(
    /\+ wallet till\n[\s\S]*Who gains:\n.*operator: every action/,
  )
  expect(await succeed(asOperator('apply till.json'))).toContain('Applied 1 change')
  expect(await succeed(asOperator('apply till.json'))).toContain('No changes')
  expect(await succeed(asOperator('search wallet spend'))).toBe('till\n')
  expect(await succeed(asOperator('who till drop'))).toStartWith('operator ')
  expect(await succeed(asOperator('actions till'))).toContain('spend\n')
  for (const line of ['get wallets/till', 'get wallets/till --json', 'check till spend', 'explain till spend']) {
    expect(await succeed(asOperator(line))).not.toMatch(/[^\n -~]/)
  }
  expect(JSON.parse(await succeed(asOperator('get wallets/till --json'))).data).toEqual(wallet)
})

test('a flag that the environment sets to false is off', async () => {
  expect(await succeed(asOperator('check ledger read', { COUNTERSIGN_JSON: 'false' }))).toStartWith('yes')
  expect(await succeed(asOperator('check ledger read', { COUNTERSIGN_JSON: '1' }))).toStartWith('{')
})

test.each([
  ['check till spnd', 'Did you mean spend?'],
  ['check ledger read --key missing.json', 'missing.json: there is no such file'],
  ['check ledger read --key data/countersign.db', 'too long to be a key'],
  ['check ledger read --ledger nowhere', 'has no ledger nowhere'],
  [`check ledger read --system-key ${server.operator}`, 'cannot be trusted'],
  ['check missing read --key data/operator.json', 'Wallet not found'],
  ['get ledger', 'add --key'],
  ['signer revoke operator', 'needs a key'],
  ['member add auditors operator --until friday --key data/operator.json', 'is not a moment'],
])('%s exits 2 and names the cause', async (line, cause) => {
  expect(await run(line)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(cause) })
})

test('every command has help with an example', async () => {
  const names = [...(await succeed(run('--help'))).matchAll(/^ {2}([a-z][a-z-]+) /gm)]
    .map(([, name]) => name)
    .filter((name) => name !== 'help')
  expect(names).toContain('verify')
  for (const name of names)
    expect(await succeed(run(`${name} --help`))).toMatch(new RegExp(`Examples?:\\n  countersign ${name}`))
})
