// Writes of every kind that know, for each record, the states in which a crash may leave it.
import assert from 'node:assert/strict'
import { Unreachable } from '../../../src/client/index.ts'
import { prove, seal } from '../../../src/crypto/proof.ts'
import { readOrMiss } from '../operator.ts'

const ABSENT = 'absent'
const stateOf = (record) => (record ? `${record.hash} ${record.meta.status}` : ABSENT)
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
  const { backend, key } = client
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

  // Not through `client.payments`, which would go on trying a server that is gone.
  const filing = seal(backend, { handle: name, source: name, target: 'acme', symbol: name, amount: 100 }, [key])
  const send = (path, body, status) =>
    attempt([`payments/${name}`], [`${filing.hash} ${status}`], () => client.request('POST', path, body))
  await send('payments', filing, 'approved')
  for (const status of Math.random() < 0.5 ? ['committed'] : ['committed', 'aborted']) {
    await send(`payments/${name}/proofs`, prove(backend, filing.hash, key, { status, nonce: name }), status)
  }
  await attempt([policy], [ABSENT], () => client.send(client.writes().drop(policy, control)))
}

const KINDS_OF_WORK = [liveOneLife, liveOneLife, makeSet, makePayment]

async function storedState(client, target) {
  const [, payment] = /^payments\/(.*)/.exec(target) ?? []
  if (!payment) return stateOf(await readOrMiss(client, target))
  const [found] = await client.payments.list({ 'data.handle': payment })
  return found ? `${found.hash} ${found.status}` : ABSENT
}

export class Workload {
  acknowledged = 0
  /** By their first handle: the records of one write, their acknowledged states, and those of a write under way. */
  #groups = new Map()
  #firstAnswer = Promise.withResolvers()

  get firstAnswer() {
    return this.#firstAnswer.promise
  }

  #attempt = async (handles, states, send) => {
    const group = this.#groups.get(handles[0]) ?? { handles, sure: handles.map(() => ABSENT) }
    this.#groups.set(handles[0], Object.assign(group, { possible: states }))
    const answer = await send()
    Object.assign(group, { sure: states, possible: undefined })
    this.acknowledged++
    this.#firstAnswer.resolve()
    return answer
  }

  /** Writes until the server is gone. */
  async run(client, writers) {
    const keepWriting = async () => {
      try {
        for (;;) {
          const work = KINDS_OF_WORK[Math.floor(Math.random() * KINDS_OF_WORK.length)]
          await work(client, crypto.randomUUID(), this.#attempt)
        }
      } catch (error) {
        if (!(error instanceof Unreachable)) throw error
      }
    }
    await Promise.all(Array.from({ length: writers }, keepWriting))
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
