// Tokens as other clients and proxies really send them.
import { afterAll, describe, expect, test } from 'bun:test'
import { native } from '../../src/crypto/native.ts'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { hashOf } from '../model/wire.ts'
import { startServer } from '../support/server.ts'
import { rawLedger, tokenOf } from './raw-ledger.ts'

const server = startServer()
afterAll(() => server.close())

const ledger = await rawLedger(server)
const { luid } = await ledger.create('wallets', { handle: 'till@north' })
const UNAUTHORIZED = '401 auth.unauthorized'

const get = (path, token) => ledger.send('GET', path, undefined, { token })
const causeOf = ({ outcome, headers }) => `${outcome}: ${headers.get('www-authenticate')}`
const seconds = () => Math.floor(Date.now() / 1000)

function tokenWithHeader(key, header) {
  const parts = [
    { alg: 'EdDSA', kid: key.public, ...header },
    { iss: 'app', aud: 'tests', iat: seconds(), exp: seconds() + 60 },
  ]
  const text = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')
  return `${text}.${Buffer.from(native.sign({ text }, key), 'base64').toString('base64url')}`
}

describe('times', () => {
  test.each([
    ['iat and exp', () => ({ iat: Date.now(), exp: Date.now() + 60_000 })],
    ['exp alone', () => ({ exp: Date.now() + 60_000 })],
    ['an exp that has passed', () => ({ exp: Date.now() - 60_000 })],
    ['iat alone', () => ({ iat: Date.now() })],
  ])('%s in milliseconds is refused, and the cause says so', async (_, claims) => {
    expect(causeOf(await get('wallets', tokenOf(ledger.owner, claims())))).toMatch(/^401 .*milliseconds/)
  })

  test.each([
    ['a clock an hour fast', () => ({ iat: seconds() + 3600, exp: seconds() + 3660 })],
    ['ten years to live', () => ({ exp: seconds() + 3650 * 86_400 })],
  ])('a token with %s holds', async (_, claims) => {
    expect((await get('wallets', tokenOf(ledger.owner, claims()))).outcome).toBe('200')
  })
})

describe('the header', () => {
  test.each([
    ['EdDSA', '200'],
    ['Ed25519', '200'],
    ['Ed448', UNAUTHORIZED],
    ['ed25519', UNAUTHORIZED],
    ['none', UNAUTHORIZED],
  ])('alg %s: %s', async (alg, outcome) => {
    expect((await get('wallets', tokenWithHeader(ledger.owner, { alg }))).outcome).toBe(outcome)
  })

  test.each(['', '='])('a kid in base64url that ends in "%s" is told to use base64', async (padding) => {
    let key = generateKeyPair()
    while (!/[+/]/.test(key.public)) key = generateKeyPair()
    const kid = Buffer.from(key.public, 'base64').toString('base64url') + padding
    expect(causeOf(await get('wallets', tokenWithHeader(key, { kid })))).toMatch(/^401 .*base64url/)
  })
})

describe('hsh', () => {
  const boundTo = (path) =>
    tokenOf(ledger.owner, { hsh: hashOf({ method: 'GET', url: `${server.url}/${path}`, headers: null, body: null }) })

  test.each(
    [
      'wallets/till%40north',
      `wallets/${encodeURIComponent(luid)}`,
      'wallets?data.handle.%24in%5B0%5D=till%40north',
      'wallets?data.custom.key=a%2Bb%2Fc%3D',
      'wallets?data.custom.name=Jos%C3%A9%20P',
    ].map((path, index) => [index === 1 ? 'a luid' : path, path]),
  )('holds over %s as sent, and decoded as Minka’s client 2.25 hashes it', async (_, path) => {
    for (const hashed of [path, decodeURIComponent(path)])
      expect((await get(path, boundTo(hashed))).outcome).toBe('200')
  })

  test.each([
    'wallets/till@north%2Fchanges',
    'wallets/till@north%2fchanges',
    'wallets/till@north%3Fpage.limit=1',
    'wallets/till@north%23x',
    'wallets/till%2540north',
    'wallets?data.handle=a%26page.limit=1',
    'wallets?data.handle=a%23b',
    'wallets?data.handle=till%2540north',
    'wallets?data.handle%3Da=b',
  ])('a token for another request does not hold for %s, which decodes to it', async (path) => {
    expect((await get(path, boundTo(decodeURIComponent(path)))).outcome).toBe(UNAUTHORIZED)
    expect((await get(path, boundTo(path))).outcome).not.toBe(UNAUTHORIZED)
  })

  test('holds behind a proxy that decodes the path, and for that record alone', async () => {
    const token = boundTo('wallets/till%40north')
    expect((await get('wallets/till@north', token)).outcome).toBe('200')
    expect((await get('wallets/till@south', token)).outcome).toBe(UNAUTHORIZED)
  })

  test('an escaped slash is not taken for one that a proxy decoded', async () => {
    const token = boundTo('wallets/till%40north%2Fchanges')
    expect((await get('wallets/till@north/changes', token)).outcome).toBe(UNAUTHORIZED)
  })
})
