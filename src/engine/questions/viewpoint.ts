// What all questions share: whose answer it is, and from which state of the ledger.

import { isKeyText } from '../../crypto/points.ts'
import { ApiError } from '../../errors.ts'
import type { Situation } from '../../policy/facts.ts'
import type { Permission } from '../../policy/scope.ts'
import { MOMENT_EXAMPLE, parseMoment } from '../../schema/moments.ts'
import { type Action, listOf, type RecordName } from '../../schema/names.ts'
import type { Asked, At, Viewpoint } from '../../schema/questions.ts'
import { revisionAt, snapshotAt } from '../../store/history.ts'
import type { Snapshot } from '../../store/snapshot.ts'
import { assertMayReveal } from '../reads.ts'
import { assertAdmitted, notFound, type RequestContext, situationOf } from '../request.ts'

export interface Asking {
  request: RequestContext
  /** The keys of the request's own proofs. */
  signers: string[]
  as?: string
  /** The state that the answer is read from. */
  ledger: Snapshot
  situation: Situation
}

function timeOf(moment: string): number {
  const time = parseMoment(moment)
  if (time === undefined)
    throw new ApiError('record.invalid', `at must be a revision or a moment, such as ${MOMENT_EXAMPLE}.`)
  return time
}

function stateAt(present: Snapshot, at: At): { ledger: Snapshot; now: number } {
  const time = typeof at === 'number' ? undefined : timeOf(typeof at === 'string' ? at : at.moment)
  const revision = typeof at === 'object' ? at.revision : typeof at === 'number' ? at : revisionAt(present, time ?? 0)
  const ledger = snapshotAt(present, revision)
  if (ledger) return { ledger, now: time ?? ledger.head.moment }
  const revisions = `its revisions are 1 to ${present.head.revision}`
  const cause = typeof at === 'string' ? `did not exist at ${at}` : `has no revision ${revision}: ${revisions}`
  throw new ApiError('record.invalid', `The ledger ${cause}.`)
}

/** The key that a handle or a key stands for. */
export function keyNamed(ledger: Snapshot, name: string): string | undefined {
  return isKeyText(name) ? name : ledger.find('signer', name)?.data.public
}

/** The situation of a key that sends a proof and a token of its own, with any claims. */
export function situationAs({ ledger, situation }: Pick<Asking, 'ledger' | 'situation'>, key: string): Situation {
  const identity = ledger.identify(key)
  return { ...situation, caller: { signers: [identity], bearer: { identity } } }
}

/** `needs` is `reveal` for a question that shows rules or people, else the actions that the request is about. */
export function beginAsking(
  request: RequestContext,
  signers: string[],
  { as, at }: Viewpoint,
  needs: Action[] | 'reveal',
): Asking {
  if (needs !== 'reveal' && as === undefined && at === undefined) {
    const situation = situationOf(request, signers)
    assertAdmitted(situation, ...needs)
    return { request, signers, ledger: request.ledger, situation }
  }
  assertMayReveal(request)
  const past = at === undefined ? undefined : stateAt(request.ledger, at)
  const ledger = past?.ledger ?? request.ledger
  const own = situationOf(request, signers, ledger)
  const situation = past ? { ...own, now: past.now } : own
  if (as === undefined) return { request, signers, ledger, situation }
  const key = keyNamed(ledger, as)
  if (key === undefined) throw notFound('signer')
  return { request, signers, as, ledger, situation: situationAs({ ledger, situation }, key) }
}

export function asksOf({ action, record }: Asked, addressed: RecordName): Permission[] {
  if (typeof action === 'string' && typeof record !== 'object') return [{ action, kind: record ?? addressed }]
  return listOf(action).flatMap((one) => listOf(record ?? addressed).map((kind) => ({ action: one, kind })))
}

// A cursor is the last handle or key of a page, so it stays valid while the ledger changes.
export const cursorAfter = (place: string): string => btoa(`>${place}`).replaceAll('=', '')

export function placeOfCursor(cursor: string | undefined): string {
  if (cursor === undefined) return ''
  const text = /^[A-Za-z0-9+/]{2,}$/.test(cursor) && cursor.length % 4 !== 1 ? atob(cursor) : ''
  if (!text.startsWith('>')) throw new ApiError('record.invalid', 'The cursor is not one that an earlier page gave.')
  return text.slice(1)
}

export const DEFAULT_LIMIT = 100
