// Whoever runs a domain can give its signers new keys, and must not gain rights outside the domain that way.
import { afterAll, expect, test } from 'bun:test'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { signerOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'
import { OPEN, rawLedger } from './raw-ledger.ts'

const server = startServer()
afterAll(() => server.close())

const FORBIDDEN = '403 auth.forbidden'

test.each([
  ['its handle', { handle: 'finn@coast' }, FORBIDDEN],
  ['a circle of the ledger that it is in', { $circle: 'board' }, FORBIDDEN],
  ["only the domain's own circle", { $circle: 'crew@coast' }, '200'],
  ['someone else', { handle: 'eve' }, '200'],
])('a new key for a signer, when a rule outside the domain names %s', async (_, signer, outcome) => {
  const { create, update, get, owner } = await rawLedger(server, [{ action: 'access' }])
  const [manager, finn] = [generateKeyPair(), generateKeyPair()]
  await create('domains', { handle: 'coast', access: [{ ...OPEN, signer: { public: manager.public } }] })
  const access = [{ action: 'update', signer: { public: finn.public } }]
  await create('signers', { ...signerOf('finn@coast', finn), access })
  for (const circle of ['board', 'crew@coast']) {
    await create('circles', { handle: circle })
    await create(`circles/${circle}/signers`, { circle, signer: 'finn@coast' })
  }
  await create('wallets', { handle: 'vault', access: [{ action: 'spend', signer }] })

  const path = 'signers/finn@coast'
  const rotate = async (by, to) => (await update(path, await get(path), { public: to.public }, by)).outcome
  expect(await rotate(finn, generateKeyPair())).toBe('200')
  expect(await rotate(manager, generateKeyPair())).toBe(outcome)
  expect(await rotate(owner, generateKeyPair())).toBe('200')
})
