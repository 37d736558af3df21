// Whether the keys behind some writes could still undo them.

import { authorize } from '../../policy/authorize.ts'
import type { Caller } from '../../policy/decision.ts'
import type { RecordFacts } from '../../policy/facts.ts'
import type { Permission } from '../../policy/scope.ts'
import type { LinkData } from '../../schema/data.ts'
import type { Snapshot } from '../../store/snapshot.ts'
import type { Transaction } from '../../store/transaction.ts'
import type { Version } from '../../store/version.ts'
import { callerOf, type RequestContext } from '../request.ts'

const MOST_LISTED = 20

interface Right extends Permission {
  /** The record that it is asked at. */
  at: Pick<RecordFacts, 'kind' | 'handle'>
  /** For a record that is gone, and would have to be created again. */
  gone?: RecordFacts
}

function rightToUndo(version: Version): Right | undefined {
  const { kind, row } = version
  if (kind === 'circle-signer') {
    const action = row.action === 'drop' ? 'assign-signer' : 'remove-signer'
    return { action, kind: 'circle', at: { kind: 'circle', handle: (version.data as LinkData).circle } }
  }
  if (row.action === 'update') return { action: 'update', kind, at: version }
  if (row.action === 'proof') return { action: 'create', kind: `${kind}-proof`, at: version }
  return row.action === 'drop' ? { action: 'create', kind, at: version, gone: version } : undefined
}

/** Undefined where the record is missing. A right on a condition counts, since the undoing may meet it. */
function has(caller: Caller, { action, kind, at, gone }: Right): boolean | undefined {
  const record = gone ?? caller.context.facts?.find(at.kind, at.handle)
  return record && authorize({ ...caller, action, resource: { record, kind } }).effect !== 'deny'
}

/** The rights that the keys had before and lack after: to update the ledger, and to undo each write. */
export function rightsLost(
  request: RequestContext,
  keys: string[],
  before: Snapshot | undefined,
  { view, written }: Transaction,
): string[] {
  const then = before && callerOf(request, keys, before)
  const now = callerOf(request, keys, view)
  const overLedger: Right = { action: 'update', kind: 'ledger', at: view.ledger }
  const lost = new Set<string>()
  for (const right of [overLedger, ...written.flatMap((version) => rightToUndo(version) ?? [])]) {
    if (has(now, right) !== false || !(then ? has(then, right) : right === overLedger)) continue
    lost.add(`${right.action} ${right.kind} ${right.at.handle}`)
    if (lost.size === MOST_LISTED) break
  }
  return [...lost]
}
