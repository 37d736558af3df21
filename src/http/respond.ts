// Takes a request through the steps that all routes share: size, ledger, JSON, token, and a signed error at the end.

import { canonical } from '../crypto/canonical.ts'
import { assertFewProofs } from '../engine/proofs.ts'
import { type DecisionNote, type Engine, MAIN, type RequestContext } from '../engine/request.ts'
import { authenticate } from '../engine/tokens.ts'
import { ApiError, type Reason } from '../errors.ts'
import { LIMITS } from '../limits.ts'
import { assertHandle } from '../schema/handles.ts'
import type { Snapshot } from '../store/snapshot.ts'
import { isDamage, isUnavailable, wroteNothing } from '../store/sqlite.ts'
import { parseBody, tooLong } from './body.ts'
import { paramsOf, type Reply, type Route, signedReply } from './route.ts'
import { bearerTokenIn, isBoundTo } from './token-binding.ts'
import { originOf, queryOf, routePathOf } from './urls.ts'

export interface Site extends Engine {
  publicUrl?: string
  logsDecisions?: boolean
}

export interface Incoming {
  /** The client's `x-request-id`, or one of our own. */
  id?: string
  method: string
  url: string
  headers: Headers
  /** Absent if the body is past the limit. */
  bytes: Uint8Array | undefined
  isAbandoned?: () => boolean
}

/** Plain data, so that it can cross threads. */
export interface Outgoing extends Reply {
  headers?: Record<string, string>
  ledger?: string
  revision?: number
  refusal?: Reason
  /** What went wrong on our side, for the log and never for the client. */
  fault?: string
  metDamage?: boolean
  /** For the decision log. */
  decided?: { notes: DecisionNote[]; signers?: string[]; bearer?: string }
}

export const bodyLimitOf = (route: Route): number => (route.bulk ? LIMITS.changesBytes : LIMITS.bodyBytes)

/** A write's body lies this deep in the body of `POST /changes`. */
const BULK_DEPTH = 3

function mainOf({ store }: Site): Snapshot {
  const main = store.ledger(MAIN)
  if (!main) throw new Error(`The store has no ledger ${MAIN}`)
  return main
}

function refusalFor(route: Route, error: unknown): ApiError {
  if (error instanceof ApiError) return error
  if (!isUnavailable(error)) return new ApiError('api.unexpected-error', 'An unexpected error occurred')
  const detail =
    route.writes && !wroteNothing(error)
      ? 'The store failed, and the write may or may not have been made. Send the same signed write again: it counts once.'
      : 'The store is locked, full or out of reach, so nothing was written. Try again shortly.'
  return new ApiError('api.store-unavailable', detail, { headers: { 'retry-after': '1' } })
}

function refusedWith(call: RequestContext, route: Route, error: unknown): Outgoing {
  const { reason, message: detail, custom, status, headers } = refusalFor(route, error)
  const reply = route.authzen
    ? { status: status === 422 ? 400 : status, text: JSON.stringify(detail) }
    : signedReply(call, canonical({ reason, detail, custom }), { status })
  const fault = error instanceof ApiError ? undefined : ((error as Error)?.stack ?? String(error))
  return { ...reply, headers, refusal: reason, fault, metDamage: isDamage(error) }
}

function ledgerNamedBy(route: Route, { url, headers }: Incoming): string {
  if (route.ledger !== 'in-path') return headers.get('x-ledger') ?? MAIN
  // Of a ledger's characters, clients escape only the plus.
  return routePathOf(url).split('/')[2]?.replace(/%2b/gi, '+') ?? ''
}

function callFor(site: Site, route: Route, incoming: Incoming): RequestContext {
  const { isAbandoned } = incoming
  const named = route.ledger === 'ignored' ? undefined : ledgerNamedBy(route, incoming)
  const ledger = named === undefined ? undefined : site.store.ledger(named)
  const notes = site.logsDecisions ? [] : undefined
  return { engine: site, ledger: ledger ?? mainOf(site), outside: !ledger, notes, isAbandoned }
}

function stamped(call: RequestContext, outgoing: Outgoing): Outgoing {
  if (!call.outside) {
    outgoing.ledger = call.ledger.head.handle
    outgoing.revision = call.ledger.head.revision
  }
  if (call.notes) outgoing.decided = { notes: call.notes, signers: call.signers, bearer: call.token?.key }
  return outgoing
}

export function unknownLedger(handle: string): ApiError {
  assertHandle('ledger', handle)
  return new ApiError('api.route-not-found', 'Server does not host requested ledger')
}

/** The signed error for a request that never reaches its route. */
export function refuse(site: Site, route: Route, incoming: Incoming, error: unknown): Outgoing {
  try {
    const call = callFor(site, route, incoming)
    return stamped(call, refusedWith(call, route, error))
  } catch (cause) {
    // The store cannot give the key to sign with, and an answer that is not signed has no body.
    return { status: isUnavailable(cause) ? 503 : 500, fault: String(cause), metDamage: isDamage(cause) }
  }
}

export async function respond(site: Site, route: Route, incoming: Incoming): Promise<Outgoing> {
  const { method, url, headers, bytes } = incoming
  const call = callFor(site, route, incoming)
  try {
    if (!bytes) throw tooLong(bodyLimitOf(route))
    const named = headers.get('x-ledger')
    if (call.outside && (!route.ledger || route.ledger === 'in-path'))
      throw unknownLedger(ledgerNamedBy(route, incoming))
    const body = parseBody(bytes, LIMITS.nesting + (route.bulk ? BULK_DEPTH : 0))
    if (!route.authzen) assertFewProofs(body)
    if (route.isOutside?.(named !== null, body)) Object.assign(call, { outside: true, ledger: mainOf(site) })
    else if (call.outside && route.bulk) throw unknownLedger(named ?? MAIN)

    const authorization = headers.get('authorization')
    if (authorization !== null) {
      const isBound = (hsh: string): boolean => isBoundTo(hsh, { method, url, headers, body }, site.publicUrl)
      call.token = await authenticate(call, bearerTokenIn(authorization), isBound)
    }
    const reply = await route.answer({
      call,
      params: paramsOf(route, routePathOf(url)),
      body,
      namesLedger: named !== null,
      query: () => queryOf(url),
      origin: () => originOf(url, site.publicUrl),
    })
    return stamped(call, reply)
  } catch (error) {
    return stamped(call, refusedWith(call, route, error))
  }
}
