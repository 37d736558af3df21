// A route is a row of a table. The router, the OpenAPI document and the tests all read that table.

import type { TSchema } from '@sinclair/typebox'
import type { RequestContext } from '../engine/request.ts'
import type { EnvelopeOptions } from '../engine/signing.ts'
import { signEnvelope } from '../engine/signing.ts'
import type { Write } from '../engine/writes/write.ts'
import { validatorError } from '../schema/handles.ts'

export type Params = Record<'id' | 'link' | 'change', string>

export interface Exchange {
  call: RequestContext
  params: Params
  body: unknown
  /** Whether the request has `x-ledger`. */
  namesLedger: boolean
  query(): URLSearchParams
  /** The server's address as clients see it, without `/v2`. */
  origin(): string
}

export interface Reply {
  status: number
  /** JSON. */
  text?: string
  /** A check's verdict, for the metrics. */
  granted?: boolean
}

/** `dataText` must be canonical JSON. */
export function signedReply(
  request: RequestContext,
  dataText: string,
  options: EnvelopeOptions & { status?: number } = {},
): Reply {
  return { status: options.status ?? 200, text: signEnvelope(request, dataText, options) }
}

export interface Route {
  method: 'GET' | 'POST' | 'PUT' | 'DELETE'
  /** What follows `/v2`, such as `/wallets/:id`; for AuthZEN, the whole path. */
  path: string
  summary: string
  /** For the reference. The route validates its body itself, since a validator must not touch signed data. */
  body?: TSchema
  /** It changes the store, so it is answered on the writing thread. */
  writes?: true
  /** The write that it stands for, when it can be one of several in `POST /changes`. */
  write?: (params: Params) => Write
  /** It carries several writes, and so may be larger and deeper than other requests. */
  bulk?: true
  /**
   * `ignored`: `x-ledger` is not read. `optional`: one that does not exist leaves the request outside any ledger.
   * `in-path`: the path's `id` names the ledger instead.
   */
  ledger?: 'ignored' | 'optional' | 'in-path'
  /** Whether the request is to the server itself, where no ledger's rules or settings hold. */
  isOutside?: (namesLedger: boolean, body: unknown) => boolean
  /** It is outside `/v2`, with unsigned bodies and errors. */
  authzen?: true
  answer(exchange: Exchange): Reply | Promise<Reply>
}

function decoded(segment: string): string {
  if (!segment.includes('%')) return segment
  try {
    return decodeURIComponent(segment)
  } catch {
    const message = 'must be percent-encoded UTF-8'
    const place = { instancePath: '/handle', schemaPath: '#/properties/handle/format' }
    throw validatorError([{ ...place, keyword: 'format', params: { format: 'uri-component' }, message }])
  }
}

const places = new Map<Route, [keyof Params, number][]>()

function placesOfParams(route: Route): [keyof Params, number][] {
  let found = places.get(route)
  if (!found) {
    found = route.path
      .split('/')
      .flatMap((part, index) => (part[0] === ':' ? [[part.slice(1) as keyof Params, index]] : []))
    places.set(route, found)
  }
  return found
}

/** For a path that fits the route. Each parameter is decoded here, once, and never by the router. */
export function paramsOf(route: Route, path: string): Params {
  const params = { id: '', link: '', change: '' }
  const sent = path.split('/')
  for (const [name, index] of placesOfParams(route)) params[name] = decoded(sent[index] ?? '')
  return params
}

export function fits(route: Route, method: string, path: string): boolean {
  const sent = path.split('/')
  const parts = route.path.split('/')
  return (
    route.method === method &&
    parts.length === sent.length &&
    parts.every((part, index) => part[0] === ':' || part === sent[index])
  )
}
