import { afterAll, expect, test } from 'bun:test'
import { Client, Unreachable, Untrusted, verify } from '../../src/client/index.ts'
import { native } from '../../src/crypto/native.ts'
import { prove } from '../../src/crypto/proof.ts'
import { open } from '../../src/embedded/index.ts'
import { temporaryFolder } from '../support/cli.ts'
import { failureOf, layoutOf, signerOf } from '../support/clients.ts'
import { controlsOf, order, TWO_MANAGERS, WALLET_RULES } from './bank.ts'
import { bankInMemory } from './in-memory.ts'

const DAILY = { action: 'spend', limit: { amount: 1_000_000, symbol: 'usd', per: ['signer'], seconds: 86_400 } }
const bank = await bankInMemory([TWO_MANAGERS, DAILY])
afterAll(() => bank[Symbol.dispose]())
const { tia, tom, mia, max, payout, payout2, server } = bank

/** The same signer, behind something that handles each POST: `forward()` sends it on. */
function behind({ url, ledger, systemKey, key }, handle) {
  const fetch = (to, init) =>
    init.method === 'POST' ? handle(() => server.fetch(to, init), init) : server.fetch(to, init)
  return new Client({ url, ledger, systemKey, key, fetch, backend: native }).payments
}

test('a payment waits for two managers, and is committed once', async () => {
  const filed = await tom.payments.file(order(5000))
  expect(filed).toMatchObject({ status: 'pending', initiator: 'tom', controls: [{ missing: 2 }] })
  const [waiting] = await mia.payments.list({ waiting: true })
  expect(await mia.payments.approve(waiting)).toMatchObject({ status: 'pending', approvers: ['mia'] })
  expect(await mia.payments.list({ waiting: true })).toEqual([])
  expect((await failureOf(payout.payments.commit(filed))).custom.controls).toMatchObject([{ missing: 1 }])
  expect((await max.payments.approve(filed.answer.luid)).status).toBe('approved')
  const committed = await payout.payments.commit(filed.data.handle, { nonce: 'n' })
  expect(committed.steps.map(({ step, signer }) => `${step} ${signer}`)).toEqual([
    'filed tom',
    'approved mia',
    'approved max',
    'committed payout',
  ])
  expect((await payout.payments.commit(filed, { nonce: 'n' })).revision).toBe(committed.revision)
  expect((await failureOf(payout.payments.commit(filed))).reason).toBe('payment.closed')
  expect((await failureOf(payout2.payments.commit(filed, { nonce: 'n' }))).reason).toBe('payment.closed')
  expect((await tom.limits('till')).limits).toMatchObject([{ left: { amount: 995_000 } }])
  expect((await payout.payments.abort(filed)).status).toBe('aborted')
  expect((await tom.limits('till')).limits).toMatchObject([{ left: { amount: 1_000_000 } }])
  expect((await mia.payments.reject(await tom.payments.file(order(5000)))).status).toBe('rejected')
})

test.each([
  ['a dropped connection', () => Promise.reject(new Error('reset'))],
  ["a gateway's error", () => new Response('Bad Gateway', { status: 502 })],
])('file and commit are made once, although the first answer is lost to %s', async (_, lose) => {
  let sent = 0
  const lossy = async (forward) => {
    const response = await forward()
    return sent++ % 2 === 0 ? lose() : response
  }
  const before = await bank.owner.revision()
  const committed = await behind(payout, lossy).commit(await behind(tia, lossy).file(order(5)))
  expect([committed.status, sent, committed.revision]).toEqual(['committed', 4, before + 2])
})

test.each([
  ['never comes', () => Promise.reject(new Error('reset')), Unreachable],
  ['is garbled', () => new Response('{"hash":'), Untrusted],
])('when the answer %s, the error names the nonce with which to find out', async (_, spoil, kind) => {
  const filed = await tia.payments.file(order(5))
  const error = await failureOf(behind(payout, (forward) => forward().then(spoil)).commit(filed))
  expect(error).toBeInstanceOf(kind)
  const [, nonce] = /the nonce (\w+)/.exec(error.message)
  expect((await payout.payments.commit(filed, { nonce })).status).toBe('committed')
})

test('commit takes no answer but the one to its own request', async () => {
  const [filed, other] = [await tia.payments.file(order(5)), await tia.payments.file(order(5))]
  const elsewhere = await payout.payments.commit(other, { nonce: 'n' })
  const refuses = async (handle) =>
    expect(await failureOf(behind(payout, handle).commit(filed, { nonce: 'n' }))).toBeInstanceOf(Untrusted)
  await refuses(() => Response.json(elsewhere.answer))
  await refuses(() => Response.json(filed.answer))
  await refuses(() => Response.json({ ...filed.answer, meta: { ...filed.answer.meta, status: 'committed' } }))
  // Another committer signs the very same words.
  await refuses(async (_, { body }) => {
    const proof = prove(native, filed.hash, payout2.key, JSON.parse(body).custom)
    return Response.json((await payout2.request('POST', `payments/${filed.data.handle}/proofs`, proof)).answer)
  })
  // Its own commit, played again after it was taken back.
  await payout.payments.abort(other)
  const replaying = behind(payout, () => Response.json(elsewhere.answer))
  expect(await failureOf(replaying.commit(other, { nonce: 'n' }))).toBeInstanceOf(Untrusted)
})

test('approve signs nothing when the data is not that of the hash', async () => {
  const filed = await tia.payments.file(order(900_000))
  let sent = 0
  const shown = { hash: filed.hash, data: { ...filed.data, amount: 1001 } }
  expect(await failureOf(behind(mia, () => sent++).approve(shown))).toBeInstanceOf(Untrusted)
  expect(sent).toBe(0)
})

test('show refuses another payment, whatever luid it is labelled with', async () => {
  const [wanted, other] = [await tia.payments.file(order(5)), await tia.payments.file(order(5))]
  const fetch = async () => Response.json({ ...other.answer, luid: wanted.answer.luid })
  const { payments } = new Client({ fetch, ledger: 'bank', systemKey: tia.systemKey, key: tia.key })
  for (const id of [wanted.data.handle, wanted.answer.luid])
    expect(await failureOf(payments.show(id))).toBeInstanceOf(Untrusted)
})

test('no edit of a document verifies', async () => {
  const filed = await tia.payments.file(order(5000))
  await mia.payments.approve(filed)
  await max.payments.approve(filed)
  const { answer } = await payout.payments.commit(filed)
  const [filing, first, second, commit, system] = answer.meta.proofs
  const withProofs = (...proofs) => ({ ...answer, meta: { proofs } })
  expect(verify(withProofs(filing, first, second, commit, system), tia.systemKey).payment.status).toBe('committed')
  const edits = [
    withProofs(filing, first, commit, system),
    withProofs(system),
    withProofs(filing, first, second, commit),
    withProofs(first, filing, second, commit, system),
    withProofs(filing, first, second, system, commit),
    withProofs(filing, { ...first, signer: 'mo' }, second, commit, system),
    withProofs(filing, first, second, prove(native, filed.hash, bank.keys.mo, first.custom), commit, system),
    withProofs(filing, first, second, commit, filed.answer.meta.proofs.at(-1)),
    withProofs(...filed.answer.meta.proofs, { ...prove(native, filed.hash, tia.key, system.custom), signer: 'system' }),
    { ...answer, meta: { ...answer.meta, approvers: ['max', 'mo'] } },
    { ...answer, data: { ...answer.data, amount: 1 } },
  ]
  for (const edit of edits) {
    const { verified, payment } = verify(edit, tia.systemKey)
    expect([verified, payment]).toEqual([false, undefined])
  }
})

test('the embedded engine takes payments, by the same rights as a server', async () => {
  using folder = temporaryFolder()
  const signers = ['tia', 'payout'].map((handle) => ({ data: signerOf(handle, bank.keys[handle]) }))
  const layout = layoutOf({
    ledger: [{ data: { handle: 'shop', access: [{ action: 'access' }] } }],
    signer: signers,
    symbol: [{ data: { handle: 'usd', factor: 100 } }],
    wallet: [{ data: { handle: 'till', access: WALLET_RULES } }],
    policy: [{ data: controlsOf([DAILY]) }],
  })
  await Bun.write(folder.file('access.json'), JSON.stringify(layout))
  const engine = await open({ seed: [folder.file('access.json')] })
  const filed = await engine.payments(tia.key).file(order(400))
  expect((await failureOf(engine.payments(tia.key).commit(filed))).status).toBe(403)
  expect((await engine.payments(payout.key).commit(filed)).committer).toBe('payout')
  expect((await engine.limits('till', { as: 'tia' })).limits).toMatchObject([{ left: { amount: 999_600 } }])
  await engine.close()
})
