import { afterAll, expect, test } from 'bun:test'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { tokenOf } from '../api/raw-ledger.ts'
import { rawConnection } from '../ops/operator.ts'
import { signerOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'
import { office } from './office.ts'

const server = startServer()
afterAll(() => server.close())
const ledger = await office(server, ["record.handle == 'safe' && amount > 5"])
const { nadia, mara, handle } = ledger
await ledger.add('wallets', { handle: 'tips', access: [{ action: 'spend' }] })
await ledger.add('wallets', { handle: 'a/b%c', access: [{ action: 'spend', signer: { handle: 'nadia' } }] })

/** Sent as it is written, with no client to tidy the path. */
async function allow(path, key, headers = '') {
  const authorization = key ? `authorization: Bearer ${key.public ? tokenOf(key) : key}\r\n` : ''
  const text = await rawConnection(
    server,
    `GET /v2/${path} HTTP/1.0\r\nHost: localhost\r\n${authorization}${headers}\r\n`,
  ).closed
  expect(text).toMatch(/^cache-control: no-store\r$/im)
  return { status: Number(text.slice(9, 12)), signer: /^x-signer: (.*)\r$/im.exec(text)?.[1], text }
}

const at = (wallet, query = `action=spend&ledger=${handle}`) => `wallets/${wallet}/access/!allow?${query}`

test.each(['!allow', '%21allow', '\\!allow', '%5C!allow', '%5c%21allow', '!allow/'])(
  '%s lets a signer in',
  async (verb) => {
    expect(await allow(at('till').replace('!allow', verb), nadia)).toMatchObject({ status: 204, signer: 'nadia' })
  },
)

test.each([
  ['no rule grants it', at('vault')],
  ['a control is open', at('safe')],
  ['the wallet is missing', at('none')],
  ['the name is no handle', at('a%20b')],
  ['the name cannot be decoded', at('%ff')],
  ['the ledger is missing', at('till', 'action=spend&ledger=none')],
  ['the ledger is empty', at('till', 'action=spend&ledger=')],
])('when %s, the answer is 403, or 401 without a token', async (_, path) => {
  expect(await allow(path, nadia)).toMatchObject({ status: 403, signer: undefined })
  const anonymous = await allow(path)
  expect(anonymous.status).toBe(401)
  expect(anonymous.text).toMatch(/^www-authenticate: Bearer/im)
})

test('it judges the token, at any kind of record', async () => {
  expect((await allow(at('till'), mara)).status).toBe(403)
  expect((await allow(at('a%2Fb%25c'), nadia)).status).toBe(204)
  for (const target of ['ledger', 'signers/nadia']) {
    const path = `${target}/access/!allow?action=read&ledger=${handle}`
    expect([(await allow(path, ledger.owner)).status, (await allow(path, mara)).status]).toEqual([204, 403])
  }
})

test('a bad token is 401, even where anyone is let in', async () => {
  for (const token of ['junk', tokenOf(nadia, { exp: 1 })]) expect((await allow(at('tips'), token)).status).toBe(401)
})

test('x-signer names only a signer who is in force', async () => {
  const former = generateKeyPair()
  await ledger.prove('signers/former', await ledger.create('signers', signerOf('former', former)), {
    status: 'revoked',
  })
  for (const key of [undefined, generateKeyPair(), former]) {
    expect(await allow(at('tips'), key, 'x-signer: nadia\r\n')).toMatchObject({ status: 204, signer: undefined })
  }
})

test('x-ledger is ignored', async () => {
  expect((await allow(at('till', 'action=spend'), nadia, `x-ledger: ${handle}\r\n`)).status).toBe(403)
  expect((await allow(at('till'), nadia, 'x-ledger: main\r\n')).status).toBe(204)
})

test.each([
  ['', 'needs an action'],
  ['action=spned', 'no action'],
  ['action=spend&action=spend', 'action only once'],
  ['action=spend&%61ction=read', 'action only once'],
  ['action=spend&ledger=main', 'ledger only once'],
  ['action=spend&amount=5', 'and not'],
  ['action=spend#&action=read', ''],
])('the query %j is 400', async (query, cause) => {
  const { status, text } = await allow(at('till', `ledger=${handle}&${query}`), nadia)
  expect(status).toBe(400)
  expect(text).toContain(cause)
})
