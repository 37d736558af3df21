import { afterEach, beforeEach, expect, test } from 'bun:test'
import { Writes } from '../../src/client/writes.ts'
import { native } from '../../src/crypto/native.ts'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { DRY_RUN } from '../../src/schema/dry-run.ts'
import { applied, clientOf, destination, failureOf, signerOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'

let server: ReturnType<typeof startServer>
let operator: Awaited<ReturnType<typeof clientOf>>
beforeEach(async () => {
  server = startServer({ mode: 'closed' })
  operator = await clientOf(server, server.operator)
})
afterEach(() => server.close())

const wallets = (writes, ...handles) => handles.map((handle) => writes.create('wallet', { handle }))
const stored = async () => (await operator.search('wallet', 'read')).handles

test('several writes are one revision', async () => {
  expect(await operator.change({ writes: wallets(operator.writes(), 'a', 'b'), revision: 1 })).toMatchObject({
    revision: 2,
  })
  expect((await Array.fromAsync(operator.log({ from: 2 }))).map(({ revision, handle }) => [revision, handle])).toEqual([
    [2, 'b'],
    [2, 'a'],
  ])
})

test('one refused write undoes the others, and uses none of their proofs up', async () => {
  const writes = wallets(operator.writes(), 'a', 'b', 'a')
  expect(await failureOf(operator.change({ writes }))).toMatchObject({ status: 409, custom: { write: 2 } })
  expect(await stored()).toEqual([])
  await operator.change({ writes: writes.slice(0, 2) })
  expect(await stored()).toEqual(['a', 'b'])
})

test("each write is judged by its own keys, and borrows nothing from another's", async () => {
  const anonymous = await clientOf(server, undefined)
  const writes = [...wallets(operator.writes(), 'a'), ...wallets(new Writes(native, generateKeyPair(), 'main'), 'b')]
  expect(await failureOf(anonymous.change({ writes }))).toMatchObject({ status: 403, custom: { write: 1 } })
  expect(await stored()).toEqual([])
})

test('a ledger that has moved on is not written to', async () => {
  await operator.change({ writes: wallets(operator.writes(), 'a') })
  const refusal = await failureOf(operator.change({ writes: wallets(operator.writes(), 'b'), revision: 1 }))
  expect(refusal).toMatchObject({ reason: 'crypto.parent-hash-invalid', custom: { revision: 2 } })
})

test('a dry run changes nothing, and its proofs can never be made to count', async () => {
  const writes = wallets(operator.writes(DRY_RUN), 'a')
  const { forecast } = await operator.change({ writes, dryRun: true })
  expect(forecast.access).toMatchObject([{ change: 'gain', signers: [{ handle: 'operator' }], handles: ['a'] }])
  expect((await failureOf(operator.change({ writes }))).reason).toBe('crypto.signature-invalid')
  expect((await failureOf(operator.send(writes[0]))).reason).toBe('crypto.signature-invalid')
  expect([await stored(), await operator.revision()]).toEqual([[], 1])
})

test('a dry run needs reveal, and tells a reader which writes are not theirs to make', async () => {
  const [plain, auditor] = [generateKeyPair(), generateKeyPair()]
  await applied(destination(server, server.operator), {
    signer: [
      { data: signerOf('plain', plain) },
      { data: signerOf('auditor', auditor), exec: { circles: ['auditors'] } },
    ],
  })
  const tried = async (key) => {
    const client = await clientOf(server, key)
    return client.change({ writes: wallets(client.writes(DRY_RUN), 'a'), dryRun: true })
  }
  expect((await failureOf(tried(plain))).message).toBe('Cannot reveal ledger.')
  expect((await tried(auditor)).forecast.denials).toEqual(['create wallet a'])
})

test('only someone who may create a ledger may try to', async () => {
  const stranger = await clientOf(server, generateKeyPair())
  const writes = [stranger.writes(DRY_RUN).create('ledger', { handle: 'mine' })]
  expect((await failureOf(stranger.change({ writes, dryRun: true }))).status).toBe(403)
})

test('more than 10,000 writes are refused before any is looked at', async () => {
  const writes = Array.from({ length: 10_001 }, () => ({ method: 'POST', path: 'wallets', body: {} }))
  expect((await failureOf(operator.change({ writes }))).status).toBe(413)
})

test('rules that were rolled back never stand for a later record', async () => {
  const [clerkKey, bobKey] = [generateKeyPair(), generateKeyPair()]
  const rulesFor = (handle, ...actions) => actions.map((action) => ({ action, record: 'any', signer: { handle } }))
  const { data: ledger } = await operator.read('ledger')
  await applied(destination(server, server.operator), {
    ledger: [{ data: { ...ledger, access: [...ledger.access, ...rulesFor('clerk', 'reveal', 'update', 'drop')] } }],
    signer: [{ data: signerOf('clerk', clerkKey) }, { data: signerOf('bob', bobKey) }],
    wallet: [{ data: { handle: 'scratch' } }],
  })
  const scratch = await operator.read('scratch')
  // Since the clerk could not create it again, the lock-out guard asks the stored ledger about the dropped wallet.
  const clerk = await clientOf(server, clerkKey)
  for (let time = 0; time < 6; time++) {
    const data = { handle: 'scratch', access: [{ action: 'spend' }] }
    const update = clerk.writes().update('scratch', scratch, data)
    const drop = clerk.writes().drop('scratch', { luid: scratch.luid, hash: update.body.hash })
    await clerk.change({ dryRun: true, writes: [update, drop] })
  }

  const access = rulesFor('clerk', 'spend')
  await operator.send(operator.writes().create('wallet', { handle: 'vault', access }))
  const bob = await clientOf(server, bobKey)
  expect((await bob.check('vault', 'spend')).granted).toBe(false)
  expect((await clerk.check('vault', 'spend')).granted).toBe(true)
})

test("a forecast lists one record's changes in the order of their first keys", async () => {
  const actions = ['read', 'spend', 'update', 'drop', 'commit', 'abort']
  const signers = actions.map((action) => signerOf(`may-${action}`, generateKeyPair()))
  await operator.change({ writes: signers.map((signer) => operator.writes().create('signer', signer)) })
  const access = actions.map((action) => ({ action, signer: { handle: `may-${action}` } }))
  const writes = [operator.writes(DRY_RUN).create('wallet', { handle: 'till', access })]
  const { forecast } = await operator.change({ writes, dryRun: true })
  const keys = forecast.access.flatMap(({ signers }) => signers[0]?.public ?? [])
  expect(keys.length).toBeGreaterThan(3)
  expect(keys).toEqual(keys.toSorted())
})

test.each([
  ['for every signer', {}],
  ['with a filter', { filter: { handle: { $nin: ['nobody'] } } }],
])('a rule %s is forecast to give no change to a system signer', async (_, more) => {
  const signers = ['ana', 'zoe'].map((handle) => signerOf(handle, generateKeyPair()))
  await operator.change({ writes: signers.map((signer) => operator.writes().create('signer', signer)) })
  const ledger = await operator.read('ledger')
  const access = [...ledger.data.access, { action: 'update', record: 'signer', signer: { handle: 'ana' }, ...more }]
  const writes = [operator.writes(DRY_RUN).update('ledger', ledger, { ...ledger.data, access })]
  const { forecast } = await operator.change({ writes, dryRun: true })
  const handles = forecast.access.flatMap(({ handles }) => handles)
  expect(handles.filter((handle) => handle !== 'operator')).toEqual(['ana', 'zoe'])
})
