import { expect, test } from 'bun:test'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { recordsOf, signerOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'

const seeding = (byKind) => () => startServer({ mode: 'closed', records: recordsOf(byKind) }).close()

test('a misspelt status of a signer is refused, where it would leave the key working', () => {
  const withStatus = (status) => seeding({ signer: [{ data: signerOf('rex', generateKeyPair()), meta: { status } }] })
  expect(withStatus('revokd')).toThrow(/layout\.json:\d+: signer rex: Cannot set signer status to revokd/)
  expect(withStatus('revoked')).not.toThrow()
})

test('a change to the policy that every ledger starts with is refused, and not ignored', () => {
  expect(seeding({ policy: [{ data: { handle: 'access-policy:status' }, exec: { action: 'drop' } }] })).toThrow(
    'only apply',
  )
})
