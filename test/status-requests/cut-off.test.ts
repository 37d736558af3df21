import { afterAll, expect, test } from 'bun:test'
import { rawLedger } from '../api/raw-ledger.ts'
import { startServer } from '../support/server.ts'

const server = startServer()
afterAll(() => server.close())

test('a request on which a pattern is cut off is left out and counted, and the others are listed', async () => {
  const { owner, create, update, prove, get } = await rawLedger(server)
  const signer = await create('signers', { handle: 'ben', format: owner.format, public: owner.public })
  const quorums = {
    till: [{ custom: { role: { $regex: '[a-z]*(manager|boss)$' } } }, { handle: 'eva' }],
    vault: [{ handle: 'ben' }, { handle: 'eva' }],
  }
  for (const [handle, quorum] of Object.entries(quorums)) {
    const wallet = await create('wallets', { handle })
    const values = [{ status: 'frozen', quorum }]
    await create('policies', { handle, schema: 'status', record: 'wallet', filter: { handle }, values })
    expect((await prove(`wallets/${handle}`, wallet, { status: 'frozen' })).outcome).toBe('200')
  }
  await update('signers/ben', signer, { custom: { role: 'a'.repeat(600_000) } })

  const { outcome, data, meta } = await get('status-requests')
  expect(outcome).toBe('200')
  expect(data.map(({ target }) => target)).toEqual(['wallets/vault'])
  expect(meta.proofs[0].custom.undecided).toBe(1)
})
