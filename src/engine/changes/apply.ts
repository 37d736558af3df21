// Several writes as one revision: all or nothing, and each authorized as if it were sent alone.

import { ApiError } from '../../errors.ts'
import type { SentProof } from '../../schema/bodies.ts'
import type { ChangeSet, ChangesAnswer } from '../../schema/changes.ts'
import { hasRecordChangesAfter } from '../../store/payments/read.ts'
import type { Snapshot } from '../../store/snapshot.ts'
import type { Transaction } from '../../store/transaction.ts'
import { assertAdmitted, assertMayReveal } from '../enforce.ts'
import { callerOf, type RequestContext } from '../request.ts'
import { createLedger } from '../writes/create-ledger.ts'
import { type VerifiedWrite, verifiedRecord, verifyWrite, type Write } from '../writes/write.ts'
import { forecastAccess } from './forecast.ts'
import { rightsLost } from './lock-out.ts'
import { Overlay } from './overlay.ts'

/** `ledger` creates the ledger that the other writes go into, and can only come first. */
export interface Step {
  write: Write | 'ledger'
  body: unknown
}

/** Enough to keep the thread pool busy, and few enough that checks do not queue behind them. */
const VERIFIED_AT_ONCE = 16

/** Adds the write's place in the request to a refusal. */
export function atWrite(index: number, error: unknown): unknown {
  if (!(error instanceof ApiError)) return error
  return ApiError.from({ ...error.refusal, custom: { ...error.custom, write: index } })
}

async function verifyAll(steps: Step[]): Promise<(VerifiedWrite | undefined)[]> {
  const verified: (VerifiedWrite | undefined)[] = []
  while (verified.length < steps.length) {
    const some = steps.slice(verified.length, verified.length + VERIFIED_AT_ONCE)
    const results = await Promise.allSettled(
      some.map(({ write, body }) => (write === 'ledger' ? undefined : verifyWrite(write, body))),
    )
    for (const result of results) {
      if (result.status === 'rejected') throw atWrite(verified.length, result.reason)
      verified.push(result.value)
    }
  }
  return verified
}

/** Payments change no record, so they are no reason to refuse a change set. */
function assertAtRevision(ledger: Snapshot, wanted: number | undefined): void {
  const revision = ledger.head.revision - 1
  if (wanted === undefined || (wanted <= revision && !hasRecordChangesAfter(ledger, wanted))) return
  const detail = `The ledger is at revision ${revision}, not ${wanted}: it has changed since it was read.`
  throw new ApiError('crypto.parent-hash-invalid', detail, { custom: { revision } })
}

function statusAskedBy(step: Step | undefined): unknown {
  const isProof = typeof step?.write === 'object' && step.write.verb === 'prove'
  return isProof ? (step.body as SentProof).custom?.status : undefined
}

/** Thrown to end a dry run, so that the transaction is rolled back whatever else happens. */
class DryRunResult {
  readonly after: Overlay
  readonly lockOut: string[]

  constructor(after: Overlay, lockOut: string[]) {
    this.after = after
    this.lockOut = lockOut
  }
}

export async function applyChanges(
  request: RequestContext,
  steps: Step[],
  { revision, dryRun, force }: Omit<ChangeSet, 'writes'>,
): Promise<Omit<ChangesAnswer, 'request'>> {
  const { store } = request.engine
  const newLedger =
    steps[0]?.write === 'ledger'
      ? await verifiedRecord('ledger', steps[0].body).catch((error) => Promise.reject(atWrite(0, error)))
      : undefined
  if (dryRun && !newLedger) assertMayReveal(request)
  else if (steps.length === 0) assertAdmitted(callerOf(request, []), 'update')
  const writes = await verifyAll(steps)
  const handle = newLedger?.data.handle ?? request.ledger.head.handle
  const before = store.ledger(handle)
  const denials: string[] = []
  const pending: number[] = []

  const writeAll = (transaction: Transaction): void => {
    if (!newLedger) assertAtRevision(transaction.view, revision)
    const inside: RequestContext = { ...request, outside: false, ledger: transaction.view }
    if (dryRun) Object.assign(inside, { dryRun: { denials }, notes: undefined })
    const keys = new Set(request.signers)
    for (const [index, write] of writes.entries()) {
      try {
        const record = write?.(inside, transaction)
        const asked = statusAskedBy(steps[index])
        if (asked !== undefined && asked !== record?.status) pending.push(index)
      } catch (error) {
        throw atWrite(index, error)
      } finally {
        request.signers = inside.signers
      }
      for (const key of inside.signers ?? []) keys.add(key)
    }
    const lockOut = rightsLost(inside, [...keys], before, transaction)
    if (dryRun) throw new DryRunResult(new Overlay(before, transaction), lockOut)
    if (lockOut.length === 0 || force) return
    const detail = `These writes would take away your right to ${lockOut[0]}, so you could not undo them.`
    throw new ApiError('record.invalid', detail, { custom: { lockOut } })
  }

  try {
    if (newLedger)
      createLedger(dryRun ? { ...request, dryRun: { denials }, notes: undefined } : request, newLedger, writeAll)
    else store.write(handle, Date.now(), writeAll)
  } catch (thrown) {
    if (!(thrown instanceof DryRunResult)) throw thrown
    const forecast = { ...(await forecastAccess(request, thrown.after)), denials, lockOut: thrown.lockOut }
    return { revision: before?.head.revision ?? 0, pending, forecast }
  }
  const after = store.ledger(handle) ?? request.ledger
  if (newLedger)
    return { pending, revision: after.head.revision, systemKey: store.keyring.pairOf(after, 'system').public }
  request.ledger = after
  return { pending, revision: after.head.revision }
}
