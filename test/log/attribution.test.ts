import { afterAll, expect, test } from 'bun:test'
import { native } from '../../src/crypto/native.ts'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { prove } from '../../src/crypto/proof.ts'
import { rawLedger, signed, tokenOf } from '../api/raw-ledger.ts'
import { signerOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'

const server = startServer()
afterAll(() => server.close())

test("a change that a token allowed names the token's signer, though a throwaway key signed it", async () => {
  const ledger = await rawLedger(server, [])
  const throwaway = generateKeyPair()
  const token = tokenOf(ledger.owner)
  await ledger.create('signers', signerOf('boss', ledger.owner))
  const { hash, luid } = await ledger.create('wallets', { handle: 'till' })
  await ledger.send('POST', 'wallets/till/proofs', prove(native, hash, throwaway, { status: 'frozen' }), { token })
  await ledger.send('DELETE', 'wallets/till', { luid, ...signed({ parent: hash }, [throwaway]) }, { token })

  const named = { by: ['boss'], signers: [throwaway.public, ledger.owner.public] }
  expect((await ledger.get('changes?page.limit=2')).data).toMatchObject([
    { ...named, summary: 'dropped' },
    { ...named, summary: 'status set to frozen' },
  ])
})
