// Minka's own client, unchanged, over a real socket.
import { afterAll, expect, mock, test } from 'bun:test'
import { join } from 'node:path'
import { failureOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'

// The client is written for Node, and Bun would hand it the browser's build of its JWT library.
// It has an older copy than the server's, and only that copy is replaced.
const itsJose = join(import.meta.dir, '../../node_modules/@minka/ledger-sdk/node_modules/jose/dist')
mock.module(join(itsJose, 'browser/index.js'), () => require(join(itsJose, 'node/cjs/index.js')))
const { LedgerSdk } = require('@minka/ledger-sdk')
const { createKeyPair } = require('@minka/ledger-sdk/crypto')

const server = startServer()
afterAll(() => server.close())

const [owner, teller] = [await createKeyPair(), await createKeyPair()]
const secure = (keyPair) => ({
  iss: keyPair.public,
  sub: keyPair.public,
  aud: 'bank',
  exp: 60,
  createHsh: true,
  keyPair,
})
const created = await new LedgerSdk({ server: server.url, secure: secure(owner) }).ledger
  .init()
  .data({
    handle: 'bank',
    signer: 'system',
    access: [{ action: 'access' }, { action: 'any', record: 'any', signer: { public: owner.public } }],
  })
  .hash()
  .sign([{ keyPair: owner }])
  .send()
const system = { format: 'ed25519-raw', public: created.meta.proofs.at(-1).public }

const sdkOf = (keyPair, signer = system) =>
  new LedgerSdk({ server: server.url, ledger: 'bank', signer, verifyResponseProofs: true, secure: secure(keyPair) })
const create = (client, data, keyPair = owner) => client.init().data(data).hash().sign([{ keyPair }]).send()
const sdk = sdkOf(owner)

test('creates a ledger, and reads the status', async () => {
  expect(created.ledger.handle).toBe('bank')
  expect((await sdk.status()).status.status).toBe('UP')
})

test('reads and updates a ledger by its handle', async () => {
  const read = await sdk.ledger.read('bank')
  await sdk.ledger
    .from(read.response.data)
    .data({ custom: { city: 'Bogotá' } })
    .hash()
    .sign([{ keyPair: owner }])
    .send()
  expect((await sdk.ledger.read('bank')).ledger.custom).toEqual({ city: 'Bogotá' })
  expect(await failureOf(sdkOf(teller).ledger.read('bank'))).toMatchObject({ reason: 'auth.forbidden' })
})

test('creates a signer, a symbol and wallets; reads, updates and lists them', async () => {
  await create(sdk.signer, { handle: 'teller', format: 'ed25519-raw', public: teller.public })
  await create(sdk.symbol, { handle: 'usd', factor: 100 })
  await create(sdk.wallet, {
    handle: 'tel:+573001',
    access: [{ action: { $in: ['read', 'query'] }, signer: { handle: 'teller' } }],
  })
  await create(sdk.wallet, { handle: 'vault' })

  const read = await sdk.wallet.read('vault')
  const updated = await sdk.wallet
    .from(read.response.data)
    .data({ custom: { floor: 2 } })
    .hash()
    .sign([{ keyPair: owner }])
    .send()
  expect(updated.wallet).toEqual({ handle: 'vault', parent: read.hash, custom: { floor: 2 } })

  const handles = async (client, params = {}) => (await client.wallet.list(params)).wallets.map(({ handle }) => handle)
  expect(await handles(sdk)).toEqual(['vault', 'tel:+573001'])
  expect(await handles(sdk, { page: { index: 1, limit: 1 } })).toEqual(['tel:+573001'])
  expect(await handles(sdk, { 'data.handle': { $in: ['vault', 'other'] } })).toEqual(['vault'])
  expect(await handles(sdkOf(teller))).toEqual(['tel:+573001'])
  expect((await sdkOf(teller).wallet.read('tel:+573001')).wallet.handle).toBe('tel:+573001')
})

test('is refused with errors whose proofs it verifies', async () => {
  await create(sdk.wallet, { handle: 'private' })
  expect(await failureOf(sdkOf(teller).wallet.read('private'))).toMatchObject({
    reason: 'auth.forbidden',
    detail: 'Cannot read wallet.',
  })
  expect(await failureOf(create(sdkOf(teller).wallet, { handle: 'mine' }, teller))).toMatchObject({
    reason: 'auth.forbidden',
  })
  expect(await failureOf(sdk.wallet.read('missing'))).toMatchObject({ reason: 'record.not-found' })
  expect(await failureOf(create(sdk.wallet, { handle: 'private' }))).toMatchObject({ reason: 'record.duplicated' })
})

test('refuses our answers when it expects another system key', async () => {
  const error = await failureOf(sdkOf(owner, { ...system, public: teller.public }).wallet.list())
  expect(error.reason).toBe('crypto.signature-missing')
})
