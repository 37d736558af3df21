// Writes of every kind that know, for each record, the states in which a crash may leave it.
import assert from 'node:assert/strict'
import { generateKeyPair, Unreachable } from '../../../src/client/index.ts'
import { signerOf } from '../../support/clients.ts'
import { readOrMiss } from '../operator.ts'
import { isAdmin, loginOf, newAdmin } from './logins.ts'

const ABSENT = 'absent'
/** Follows the state of a signer whose first login has its rights. */
const SIGNS_IN = ', signs in'
const stateOf = (record) => (record ? `${record.hash} ${record.meta.status}` : ABSENT)
const anyOf = (choices) => choices[Math.floor(Math.random() * choices.length)]
const rulesFor = (handle) => [{ action: 'spend', signer: { handle: `${handle}-owner` } }]

/** A wallet is created, updated, frozen and perhaps dropped. */
async function liveOneLife(client, handle, attempt) {
  const writes = client.writes()
  const step = (write, state) => attempt([handle], [state], () => client.send(write))
  const create = writes.create('wallet', { handle, access: rulesFor(handle) })
  const created = await step(create, `${create.body.hash} created`)
  const update = writes.update(handle, created, { handle, custom: { filler: 'x'.repeat(Math.random() * 20_000) } })
  const updated = await step(update, `${update.body.hash} created`)
  await step(writes.prove(handle, updated, { status: 'frozen' }), `${updated.hash} frozen`)
  if (Math.random() < 0.5) await step(writes.drop(handle, updated), ABSENT)
}

/** Several wallets, which must be there all together or not at all. */
async function makeSet(client, name, attempt) {
  const handles = Array.from({ length: 2 + Math.floor(Math.random() * 8) }, (_, at) => `${name}-${at}`)
  const writes = handles.map((handle) => client.writes().create('wallet', { handle, access: rulesFor(handle) }))
  const states = writes.map(({ body }) => `${body.hash} created`)
  await attempt(handles, states, () => client.change({ writes }))
}

/** A payment is filed under a limit of its own, committed and perhaps aborted. Then the limit is dropped. */
async function makePayment(client, name, attempt) {
  const limit = { symbol: name, amount: 100, per: ['source'], period: 'day' }
  const values = [{ action: 'spend', when: `record.handle == '${name}'`, limit }]
  const writes = [
    client.writes().create('wallet', { handle: name }),
    client.writes().create('symbol', { handle: name, factor: 100 }),
  ]
  await attempt(
    [name, `symbols/${name}`],
    writes.map(({ body }) => `${body.hash} created`),
    () => client.change({ writes }),
  )
  const policy = `policies/${name}`
  const create = client.writes().create('policy', { handle: name, schema: 'control', record: 'wallet', values })
  const control = await attempt([policy], [`${create.body.hash} created`], () => client.send(create))

  // Not through `client.payments`, which would go on trying a server that is gone. A filing is signed as a record is.
  const payment = { handle: name, source: name, target: 'acme', symbol: name, amount: 100 }
  const filing = client.writes().create('wallet', payment).body
  const send = (path, body, status) =>
    attempt([`payments/${name}`], [`${filing.hash} ${status}`], () => client.request('POST', path, body))
  await send('payments', filing, 'approved')
  for (const status of Math.random() < 0.5 ? ['committed'] : ['committed', 'aborted']) {
    await send(`payments/${name}/proofs`, client.writes().prove(name, filing, { status }).body, status)
  }
  await attempt([policy], [ABSENT], () => client.send(client.writes().drop(policy, control)))
}

/** An administrator gets a login, and loses it: the signer is revoked, or gets another login or a key in its place. */
async function giveAndTakeLogin(client, handle, attempt) {
  const target = `signers/${handle}`
  const step = (writes, state) => attempt([target], [state], () => client.change({ writes }))
  const joining = newAdmin(client, handle)
  await step(joining, `${joining[0].body.hash} created${SIGNS_IN}`)
  assert.ok(await isAdmin(client, handle), `the new login ${handle} has no rights`)
  const signer = await client.read(target)
  const successor = anyOf([{ handle, login: loginOf(`${handle}-next`) }, signerOf(handle, generateKeyPair())])
  const update = client.writes().update(target, signer, successor)
  const [write, state] = anyOf([
    [client.writes().prove(target, signer, { status: 'revoked' }), `${signer.hash} revoked`],
    [update, `${update.body.hash} created`],
  ])
  await step([write], state)
  assert.ok(!(await isAdmin(client, handle)), `the login ${handle} outlives its end`)
}

const KINDS_OF_WORK = [liveOneLife, liveOneLife, makeSet, makePayment, giveAndTakeLogin]

const signerIn = (target) => /^signers\/(.*)/.exec(target)?.[1]

async function storedState(client, target) {
  const signer = signerIn(target)
  if (signer) return stateOf(await readOrMiss(client, target)) + ((await isAdmin(client, signer)) ? SIGNS_IN : '')
  const [, payment] = /^payments\/(.*)/.exec(target) ?? []
  if (!payment) return stateOf(await readOrMiss(client, target))
  const [found] = await client.payments.list({ 'data.handle': payment })
  return found ? `${found.hash} ${found.status}` : ABSENT
}

export class Workload {
  acknowledged = 0
  acknowledgedToLogins = 0
  /** The subjects of the logins whose end was acknowledged. */
  loginsTakenAway = []
  /** By their first handle: the records of one write, their acknowledged states, and those of a write under way. */
  #groups = new Map()
  #firstAnswer = Promise.withResolvers()
  #firstLoginTakenAway = Promise.withResolvers()

  get firstAnswer() {
    return this.#firstAnswer.promise
  }

  get firstLoginTakenAway() {
    return this.#firstLoginTakenAway.promise
  }

  async #attempt(client, handles, states, send) {
    const group = this.#groups.get(handles[0]) ?? { handles, sure: handles.map(() => ABSENT) }
    this.#groups.set(handles[0], Object.assign(group, { possible: states }))
    const answer = await send()
    Object.assign(group, { sure: states, possible: undefined })
    this.acknowledged++
    if (client.hasLogin) this.acknowledgedToLogins++
    const signer = signerIn(handles[0])
    if (signer && !states[0].endsWith(SIGNS_IN)) {
      this.loginsTakenAway.push(signer)
      this.#firstLoginTakenAway.resolve()
    }
    this.#firstAnswer.resolve()
    return answer
  }

  /** Writes until the server is gone, with so many writers for each client. */
  async run(clients, writers) {
    const keepWriting = async (client) => {
      const attempt = (handles, states, send) => this.#attempt(client, handles, states, send)
      try {
        for (;;) await anyOf(KINDS_OF_WORK)(client, crypto.randomUUID(), attempt)
      } catch (error) {
        if (!(error instanceof Unreachable)) throw error
      }
    }
    await Promise.all(clients.flatMap((client) => Array(writers).fill(client)).map(keepWriting))
  }

  /** Gives how many of the writes that got no answer were kept, and how many were not. */
  async verify(client) {
    const unanswered = { kept: 0, notKept: 0 }
    for (const { handles, sure, possible } of this.#groups.values()) {
      const found = await Promise.all(handles.map((handle) => storedState(client, handle)))
      const isKept = found.join() === possible?.join()
      if (!isKept) assert.deepEqual(found, sure, `${handles[0]} is not as it was acknowledged`)
      if (possible) unanswered[isKept ? 'kept' : 'notKept']++
    }
    return unanswered
  }
}
