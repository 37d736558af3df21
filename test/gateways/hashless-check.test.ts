import { afterAll, expect, test } from 'bun:test'
import { signed, tokenOf } from '../api/raw-ledger.ts'
import { startServer } from '../support/server.ts'
import { office } from './office.ts'

const server = startServer()
afterAll(() => server.close())
const ledger = await office(server)
const { nadia, mara } = ledger

test('a check with a token and no proofs may leave out its hash, and no other may', async () => {
  const data = { action: 'spend' }
  const ask = (body, key) => ledger.send('POST', 'wallets/till/access/!check', body, { token: key && tokenOf(key) })
  for (const body of [{ data }, { data, meta: { proofs: [] } }]) {
    const { custom } = (await ask(body, nadia)).meta.proofs[0]
    expect(custom).toMatchObject({ effect: 'allow', check: { bearer: nadia.public, question: data, signers: [] } })
  }
  const { meta } = signed(data, [nadia])
  expect((await ask({ data })).outcome).toBe('422 record.schema-invalid')
  expect((await ask({ data, meta }, mara)).outcome).toBe('422 record.schema-invalid')
  expect((await ask({ data, hash: '0'.repeat(64) }, nadia)).outcome).toBe('422 crypto.hash-invalid')
})
