// Writes a plan: as one revision, or as several when it is larger than a change set.
import { Client } from '../../client/client.ts'
import { Refused, Unreachable } from '../../client/errors.ts'
import { Failure, messageOf } from '../../errors.ts'
import { INNER_KINDS } from '../../records/kinds.ts'
import type { Edit } from './difference.ts'
import { type Plan, sendEdits } from './plan.ts'
import type { Progress } from './rehearse.ts'
import { partsOf } from './steps.ts'

export interface Outcome {
  revision: number
  /** Of a ledger that was created. */
  systemKey?: string
  /** The edits whose status waits for the rest of a quorum. */
  pending: Edit[]
}

function failureOf(error: unknown, done: number, parts: number): Failure {
  const isMoved = error instanceof Refused && error.custom?.revision !== undefined
  const locksOut = error instanceof Refused && error.custom?.lockOut !== undefined
  const advice = isMoved ? ' Run it again.' : locksOut ? ' Add --force if that is what you want.' : ''
  const state =
    done > 0
      ? `${done} of ${parts} parts are written, and a second run finishes the job.`
      : error instanceof Refused
        ? 'Nothing was written.'
        : 'Run plan to see what was written.'
  return new Failure(`${messageOf(error).replace(/\.?$/, '.')} ${state}${advice}`, { cause: error })
}

async function stillPending(client: Client, edits: Edit[]): Promise<Edit[]> {
  const pending: Edit[] = []
  for (const kind of INNER_KINDS) {
    const asked = new Map(edits.filter((edit) => edit.kind === kind && edit.status).map((edit) => [edit.handle, edit]))
    for await (const { data, meta } of client.lookUp<{ handle: string }>(kind, 'handle', [...asked.keys()])) {
      const edit = asked.get(data.handle)
      if (edit && edit.status !== meta.status) pending.push(edit)
    }
  }
  return pending
}

export async function carryOut(plan: Plan, force = false, onPart?: Progress): Promise<Outcome> {
  if (plan.revivals.length > 0 && !force) {
    throw new Failure(`${plan.revivals.join('; ')}. Nothing was written. Correct the files, or add --force.`)
  }
  const parts = partsOf(plan.steps)
  let { client, revision } = plan
  let systemKey: string | undefined
  for (const [index, part] of parts.entries()) {
    onPart?.(index + 1, parts.length)
    const answer = await sendEdits({ ...plan, client }, part, { revision, force }).catch((error) =>
      Promise.reject(failureOf(error, index, parts.length)),
    )
    revision = answer.revision
    systemKey ??= answer.systemKey
    if (answer.systemKey) client = await Client.connect({ ...plan.destination, systemKey })
  }
  const pending = await stillPending(client, plan.edits).catch((error) => {
    // The writes are made. With --force, this key may no longer look at them.
    if (error instanceof Refused || error instanceof Unreachable) return []
    throw error
  })
  return { revision, systemKey, pending }
}
