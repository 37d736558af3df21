// Writes of every kind that know, for each record, the states in which a crash may leave it.
import assert from 'node:assert/strict'
import { Unreachable } from '../../../src/client/index.ts'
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
        for (;;) await (Math.random() < 0.3 ? makeSet : liveOneLife)(client, crypto.randomUUID(), this.#attempt)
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
      const found = await Promise.all(handles.map(async (handle) => stateOf(await readOrMiss(client, handle))))
      const isKept = found.join() === possible?.join()
      if (!isKept) assert.deepEqual(found, sure, `${handles[0]} is not as it was acknowledged`)
      if (possible) unanswered[isKept ? 'kept' : 'notKept']++
    }
    return unanswered
  }
}
