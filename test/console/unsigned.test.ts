import { afterAll, expect, test } from 'bun:test'
import { Client, verify } from '../../src/client/index.ts'
import { unsignedEdits } from '../../src/client/unsigned.ts'
import { startServer } from '../support/server.ts'

const server = startServer()
afterAll(() => server.close())
const clientOf = (signer) => Client.connect({ url: server.url, ledger: 'demo', key: server.demoKeys[signer] })
const [admin, nadia] = await Promise.all(['admin', 'nadia'].map(clientOf))
await nadia.payments.file({ handle: 'one', source: 'counter@hq', target: 'acme', symbol: 'usd', amount: 5 })

test.each([
  '',
  'wallets',
  'wallets/treasury',
  'wallets/treasury/changes/1',
  'wallets/none',
  'changes?after=0',
  'payments/one',
])('the answer to GET /%s has no edits until one is made', async (path) => {
  const { body } = await (path.startsWith('payments') ? nadia : admin).exchange('GET', path)
  const attestation = verify(body, admin.systemKey)
  expect(attestation.verified).toBe(true)
  expect(unsignedEdits(body, attestation)).toEqual([])
  expect(unsignedEdits({ ...body, granted: true }, attestation)).toEqual([expect.stringContaining('"granted"')])
})
