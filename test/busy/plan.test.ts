import { afterEach, beforeEach, expect, test } from 'bun:test'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { carryOut } from '../../src/layout/plan/carry-out.ts'
import { dryRun } from '../../src/layout/plan/dry-run.ts'
import { makePlan } from '../../src/layout/plan/plan.ts'
import { applied, clientOf, destination, failureOf, recordsOf, signerOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'

let server: ReturnType<typeof startServer>
let main: ReturnType<typeof destination>
let operator: Awaited<ReturnType<typeof clientOf>>

const policy = (handle, action, circle) => ({
  data: { handle, schema: 'access', record: 'wallet', values: [{ action, signer: { $circle: circle } }] },
})
const person = (handle, ...circles) => ({ data: signerOf(handle, generateKeyPair()), exec: { circles } })
const wallet = (handle, ...policies) => ({ data: { handle, access: policies.map((one) => ({ policy: one })) } })

beforeEach(async () => {
  server = startServer({ mode: 'closed' })
  main = destination(server, server.operator)
  operator = await clientOf(server, server.operator)
  await applied(main, {
    circle: ['tellers', 'drivers', 'guests'].map((handle) => ({ data: { handle } })),
    signer: [person('nadia', 'tellers'), person('omar', 'drivers'), person('rex')],
    policy: [policy('desk', 'spend', 'tellers'), policy('fleet', 'spend', 'drivers')],
    wallet: [wallet('till', 'desk'), wallet('safe', 'desk'), wallet('van', 'fleet')],
  })
})
afterEach(() => server.close())

/** It takes `spend` from the tellers. */
const FILES = {
  policy: [policy('desk', 'read', 'tellers')],
  wallet: [wallet('till', 'desk')],
  circle: [{ data: { handle: 'guests' } }],
}

const send = (write) => operator.send(write)
const setStatus = async (target, status) =>
  send(operator.writes().prove(target, await operator.read(target), { status }))
const join = (signer, circle) => send(operator.writes().link({ circle, signer }))
const leave = async (signer, circle) => send(operator.writes().unlink(await operator.membership(circle, signer)))

const UNRELATED = {
  'a new wallet': () => applied(main, { wallet: [wallet('new', 'desk')] }),
  "another wallet's status": () => setStatus('safe', 'frozen'),
  'a dropped wallet': async () => send(operator.writes().drop('van', await operator.read('van'))),
  'a new signer': () => applied(main, { signer: [person('new')] }),
  "someone else's revocation": () => setStatus('signers/omar', 'revoked'),
  'a member of another circle': () => join('rex', 'drivers'),
  'a member of a named circle, without prune': () => join('rex', 'guests'),
  'a new policy': () => applied(main, { policy: [policy('new', 'spend', 'tellers')] }),
  'a policy for other people': () => applied(main, { policy: [policy('fleet', 'read', 'drivers')] }),
}

const RELATED = {
  'the status of a named record': () => setStatus('till', 'frozen'),
  'a named record that is dropped': async () => send(operator.writes().drop('till', await operator.read('till'))),
  'a new member who would lose too': () => join('rex', 'tellers'),
  'a member who has left': () => leave('nadia', 'tellers'),
  'a membership that makes up for the loss': () => join('nadia', 'drivers'),
  'the revocation of someone who would lose': () => setStatus('signers/nadia', 'revoked'),
  'another policy for the same people': () => applied(main, { policy: [policy('fleet', 'spend', 'tellers')] }),
  'a wallet that begins to use the policy': () => applied(main, { wallet: [wallet('van', 'fleet', 'desk')] }),
  "the ledger's rules": async () => {
    const { data } = await operator.read('ledger')
    await applied(main, { ledger: [{ data: { ...data, access: [...data.access, { policy: 'fleet' }] } }] })
  },
}

test.each(Object.keys(UNRELATED))('a plan is tried and applied after %s', async (name) => {
  const plan = await makePlan(main, recordsOf(FILES))
  await UNRELATED[name]()
  expect((await dryRun(plan)).complete).toBe(true)
  await carryOut(plan)
  expect((await operator.check('safe', 'spend', { as: 'nadia' })).granted).toBe(false)
})

test.each(Object.keys(RELATED))('a plan is stale after %s', async (name) => {
  const plan = await makePlan(main, recordsOf(FILES))
  await RELATED[name]()
  const revision = await operator.revision()
  expect((await failureOf(carryOut(plan))).message).toEndWith(
    'changed since it was read. Nothing was written. Run it again.',
  )
  expect(await operator.revision()).toBe(revision)
})

test('with prune, so it is after a named circle gets a member', async () => {
  const plan = await makePlan(main, recordsOf(FILES), true)
  await join('rex', 'guests')
  expect((await failureOf(dryRun(plan))).message).toContain('circles/guests/signers has changed')
  expect((await failureOf(carryOut(plan))).message).toContain('circles/guests/signers has changed')
})

test.each([
  ['a policy that it refers to', () => applied(main, { policy: [policy('desk', 'spend', 'drivers')] })],
  ['the members that the policy names', () => join('rex', 'tellers')],
])('the plan of a new wallet is stale after a change to %s', async (_, change) => {
  const plan = await makePlan(main, recordsOf({ wallet: [wallet('new', 'desk')] }))
  await change()
  expect((await failureOf(carryOut(plan))).message).toContain('bears on these writes')
})

test('with a write before every request, a plan is made, tried and applied', async () => {
  let written = 0
  const fetch = async (url, init) => {
    await send(operator.writes().create('wallet', { handle: `late-${written++}` }))
    return server.fetch(url, init)
  }
  const plan = await makePlan({ ...main, fetch }, recordsOf(FILES), true)
  const { access } = await dryRun(plan)
  expect(access.find(({ change }) => change === 'loss')).toMatchObject({
    actions: ['spend'],
    handles: ['safe', 'till'],
  })
  expect((await carryOut(plan)).revision).toBe(written + 3)
})

test('a whole collection in a basis stands for the records that it had', async () => {
  const basis = { revision: await operator.revision(), records: ['wallets'] }
  const change = (handle) => operator.change({ basis, writes: [operator.writes().create('wallet', { handle })] })
  await change('a')
  await change('b')
  await setStatus('van', 'frozen')
  expect((await failureOf(change('c'))).message).toContain('wallets has changed')
})

test('a basis tells nothing about a record that the caller may not see', async () => {
  const key = generateKeyPair()
  await applied(main, { signer: [{ data: signerOf('plain', key) }] })
  const basis = { revision: await operator.revision(), records: ['wallets/till', 'circles/tellers/signers'] }
  await setStatus('till', 'frozen')
  await join('rex', 'tellers')
  expect((await (await clientOf(server, key)).change({ basis, writes: [] })).revision).toBe(basis.revision + 2)
  const stranger = await clientOf(server, generateKeyPair())
  expect((await failureOf(stranger.change({ basis, writes: [] }))).status).toBe(403)
})

test.each([
  [{ revision: 99, records: [] }, 'has no revision 99'],
  [{ revision: 1, records: ['purses/a'] }, 'purses/a, which is no path'],
])('a basis of %j is refused', async (basis, cause) => {
  expect((await failureOf(operator.change({ basis, writes: [] }))).message).toContain(cause)
})
