import { afterAll, expect, test } from 'bun:test'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { rawLedger, signed, tokenOf } from '../api/raw-ledger.ts'
import { startServer } from '../support/server.ts'

const server = startServer()
afterAll(() => server.close())

test('who lists a signer without a key whose handle is written like a key', async () => {
  const handle = generateKeyPair().public
  const { owner, create, send } = await rawLedger(server, [{ action: 'access' }])
  await create('signers', { handle, login: { issuer: 'https://login.example.com', subject: 'lena' } })
  await create('wallets', { handle: 'till', access: [{ action: 'spend', signer: { handle } }] })
  const question = signed({ action: 'spend' }, [owner])
  const { data } = await send('POST', 'wallets/till/access/!who', question, { token: tokenOf(owner) })
  expect(data.signers).toContainEqual({ public: '', handle })
})
