// The routes refuse every change to the server's own signers, so the questions must not promise one.
import { afterAll, expect, test } from 'bun:test'
import { demoClient, failureOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'

const server = startServer()
afterAll(() => server.close())
const admin = await demoClient(server, 'admin')

async function rightsAt(target) {
  const asked = [['read'], ['update'], ['create', 'signer-proof']]
  const { results } = await admin.batch(asked.map(([action, record]) => ({ target, action, record })))
  return results.map(({ granted }) => granted)
}

test.each(['system', 'system.auth'])('nobody may change %s, and every question says so', async (handle) => {
  const target = `signers/${handle}`
  const signer = await admin.read(target)
  const writes = admin.writes()
  for (const write of [
    writes.update(target, signer, signer.data),
    writes.prove(target, signer, { status: 'revoked' }),
  ]) {
    expect((await failureOf(admin.send(write))).message).toContain('it holds a key of the server')
  }
  expect(await rightsAt(target)).toEqual([true, false, false])
  expect((await admin.check(target, 'update')).granted).toBe(false)
  for (const action of ['update', 'any']) {
    expect((await admin.explain(target, action)).hints.join()).toContain('nobody can change it')
  }
  expect((await admin.who(target, 'update')).signers).toEqual([])
  expect((await admin.search('signer', 'update')).handles).not.toContain(handle)
})

test('other signers can be changed', async () => {
  expect(await rightsAt('signers/omar')).toEqual([true, true, true])
  expect((await admin.search('signer', 'update')).handles).toContain('omar')
})
