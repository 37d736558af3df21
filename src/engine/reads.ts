// Reading one record, its history, one link, and the ledger's changes.

import { ApiError } from '../errors.ts'
import type { LedgerChange, Page } from '../schema/answers.ts'
import { isLuid, linkHandle } from '../schema/handles.ts'
import { type Address, ALL_KINDS, isKind } from '../schema/kinds.ts'
import { MOMENT_EXAMPLE, parseMoment } from '../schema/moments.ts'
import { changesOfLedger, changesOfRecord, revisionAt } from '../store/history.ts'
import type { Snapshot } from '../store/snapshot.ts'
import type { Version } from '../store/version.ts'
import { assertMayReveal, enforce, loadResource } from './enforce.ts'
import { malformedQuery, type Query, valueIn } from './list-query.ts'
import { callerOf, type RequestContext } from './request.ts'

export function readRecord(request: RequestContext, address: Address): Version {
  const caller = callerOf(request, [])
  const record = loadResource(caller, request.ledger, address, 'read')
  enforce(caller, 'read', record)
  return record
}

export function readChanges(
  request: RequestContext,
  address: Address,
  { index, limit }: Page,
): { changes: Version[]; total: number } {
  const record = readRecord(request, address)
  const total = record.row.change
  const newest = total - index * limit
  return { changes: changesOfRecord(request.ledger, record, newest - limit + 1, newest), total }
}

export function readChange(request: RequestContext, address: Address, number: string): Version {
  const record = readRecord(request, address)
  const wanted = /^\d{1,15}$/.test(number) ? Number(number) : 0
  const [change] = changesOfRecord(request.ledger, record, wanted, wanted)
  if (!change) throw new ApiError('record.not-found', 'Change not found')
  return change
}

/** The circle, for a caller who may read or query its members. */
export function loadCircleForMembers(request: RequestContext, id: string, action: 'read' | 'query'): Version {
  const caller = callerOf(request, [])
  const kind = 'circle-signer'
  const record = loadResource(caller, request.ledger, { kind: 'circle', id }, action, kind)
  enforce(caller, action, record, kind)
  return record
}

/** By the signer's handle or the link's luid. */
export function linkIn(ledger: Snapshot, circle: Version, id: string): Version<'circle-signer'> {
  const link = ledger.lookUp('circle-signer', isLuid(id) ? id : linkHandle(circle.handle, id))
  if (link?.data.circle !== circle.handle) throw new ApiError('record.relation-not-found', 'Link not found')
  return link
}

function revisionBound(ledger: Snapshot, query: Query, name: 'from' | 'to'): number | undefined {
  const text = valueIn(query, name)
  if (text === undefined) return undefined
  if (/^\d{1,15}$/.test(text)) return Number(text)
  const time = parseMoment(text)
  if (time === undefined) throw malformedQuery(`${name} must be a revision or a moment, such as ${MOMENT_EXAMPLE}.`)
  return name === 'to' ? revisionAt(ledger, time) : revisionAt(ledger, time - 1) + 1
}

export function readLedgerChanges(request: RequestContext, query: Query, { index, limit }: Page): LedgerChange[] {
  const { ledger } = request
  const kind = valueIn(query, 'record')
  if (kind !== undefined && kind !== 'payment' && !isKind(kind))
    throw malformedQuery(`record must be one of ${ALL_KINDS.join(', ')}, payment.`)
  const from = revisionBound(ledger, query, 'from') ?? 1
  const to = revisionBound(ledger, query, 'to') ?? ledger.head.revision
  assertMayReveal(request)
  return changesOfLedger(ledger, { from, to, kind, offset: index * limit, limit })
}
