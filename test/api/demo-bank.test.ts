import { afterEach, beforeEach, expect, test } from 'bun:test'
import { askAgain } from '../../src/client/ask-again.ts'
import { verify } from '../../src/client/attestation.ts'
import { demoClient, failureOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'

let server: ReturnType<typeof startServer>
beforeEach(() => {
  server = startServer()
})
afterEach(() => server.close())

const maySpend = async (signer, wallet) => (await (await demoClient(server, signer)).check(wallet, 'spend')).granted

async function signStatus(signer, wallet, status) {
  const client = await demoClient(server, signer)
  return (await client.send(client.writes().prove(wallet, await client.read(wallet), { status }))).meta.status
}

test('it takes two keys to freeze a wallet, and a frozen wallet cannot spend', async () => {
  expect(await signStatus('tess', 'till@north', 'frozen')).toBe('created')
  expect(await signStatus('tess', 'till@north', 'frozen')).toBe('created')
  expect(await maySpend('nadia', 'till@north')).toBe(true)
  expect(await signStatus('carl', 'till@north', 'frozen')).toBe('frozen')
  expect(await maySpend('nadia', 'till@north')).toBe(false)

  expect(await signStatus('carl', 'till@north', 'active')).toBe('frozen')
  expect(await signStatus('tess', 'till@north', 'active')).toBe('active')
  expect(await maySpend('nadia', 'till@north')).toBe(true)
})

test('a teller cannot thaw a wallet, work in the other branch, or outlast a revocation', async () => {
  expect((await failureOf(signStatus('nadia', 'disputed@north', 'active'))).status).toBe(403)
  expect(await maySpend('nadia', 'till@south')).toBe(false)
  expect(await maySpend('rex', 'till@north')).toBe(false)
})

test('an auditor can show that a receipt held then, and no longer does', async () => {
  const [nadia, admin, audrey] = await Promise.all(['nadia', 'admin', 'audrey'].map((name) => demoClient(server, name)))
  const { answer, revision } = await nadia.check('till@north', 'spend')
  const { receipt, moment } = verify(answer, nadia.systemKey)
  expect(await askAgain(audrey, receipt, moment)).toEqual({ grantedThen: true, grantedNow: true })

  await admin.send(admin.writes().unlink(await admin.membership('north-tellers', 'nadia')))
  expect(await askAgain(audrey, receipt, moment)).toEqual({ grantedThen: true, grantedNow: false })
  expect((await audrey.who('till@north', 'spend', { at: revision })).signers).toEqual([
    { handle: 'nadia', public: nadia.key.public },
  ])
  expect((await audrey.who('till@north', 'spend')).signers).toEqual([])
})
