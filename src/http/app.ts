// Puts the table of routes on Elysia. Bodies and parameters are read by our own code: Elysia's would alter signed data.
import { randomBytes } from 'node:crypto'
import { Elysia } from 'elysia'
import type { ApiError } from '../errors.ts'
import { readBytes } from './body.ts'
import { bodyLimitOf, type Incoming, type Outgoing, refuse, respond, type Site } from './respond.ts'
import type { Route } from './route.ts'
import { routeNotFound } from './routes/server.ts'
import { ROUTES } from './routes.ts'
import { PREFIXES, routePathOf, verbOf } from './urls.ts'

export interface AppOptions {
  /** Answers the routes that write. Without it they are answered on this thread. */
  write?: (route: Route, incoming: Incoming, request: Request) => Promise<Outgoing>
  onAnswer?: (route: Route, incoming: Incoming, outgoing: Outgoing, milliseconds: number) => void
  /** May turn a request away before its body is read. `now` is `performance.now()`. */
  gate?: (request: Request, now: number) => ApiError | undefined
  /** Paths outside the API, each with its own handler for every method. */
  pages?: Record<string, Handler>
}

export type Handler = (request: Request) => Response | Promise<Response>

const NO_BYTES = new Uint8Array()

const NO_ROUTE: Route = {
  method: 'GET',
  path: '*',
  summary: 'Any other path',
  answer: () => ({ status: 404 }),
}

const ID_PREFIX = randomBytes(6).toString('hex')
let requests = 0

function incomingOf(request: Request): Incoming & { id: string } {
  const { method, url, headers } = request
  const id = headers.get('x-request-id') ?? `${ID_PREFIX}-${++requests}`
  return { id, method, url, headers, bytes: NO_BYTES, isAbandoned: () => request.signal.aborted }
}

function responseOf({ status, text, headers: extra, revision }: Outgoing, id: string): Response {
  const headers: Record<string, string> = {
    'access-control-allow-origin': '*',
    'access-control-expose-headers': 'x-revision, x-request-id, www-authenticate, retry-after',
    'cache-control': 'no-store',
    'x-request-id': id,
    ...extra,
  }
  if (text !== undefined) headers['content-type'] = 'application/json; charset=utf-8'
  if (revision !== undefined) headers['x-revision'] = String(revision)
  return new Response(text, { status, headers })
}

function preflight(request: Request): Response {
  const headers = {
    'access-control-allow-origin': '*',
    'access-control-allow-methods': 'GET, POST, PUT, DELETE',
    'access-control-allow-headers':
      request.headers.get('access-control-request-headers') ?? 'authorization, content-type, x-ledger',
    'access-control-max-age': '86400',
  }
  return new Response(null, { status: 204, headers })
}

export function createApp(site: Site, { write, onAnswer, gate, pages = {} }: AppOptions = {}): Handler {
  async function serve(route: Route, request: Request): Promise<Response> {
    const began = performance.now()
    const incoming = incomingOf(request)
    let outgoing: Outgoing
    try {
      const refusal = gate?.(request, began)
      if (refusal) throw refusal
      if (route === NO_ROUTE) throw routeNotFound(incoming.method, routePathOf(incoming.url))
      // A client that breaks off leaves no body, which the route then refuses.
      if (route.body) incoming.bytes = await readBytes(request, bodyLimitOf(route)).catch(() => NO_BYTES)
      const isHandedOn = write && route.writes && incoming.bytes
      if (!isHandedOn) await site.store.db.nextReadBatch()
      outgoing = await (isHandedOn ? write(route, incoming, request) : respond(site, route, incoming))
    } catch (error) {
      outgoing = refuse(site, route, incoming, error)
    }
    onAnswer?.(route, incoming, outgoing, performance.now() - began)
    return responseOf(outgoing, incoming.id)
  }

  const notFound: Handler = (request) => (request.method === 'OPTIONS' ? preflight(request) : serve(NO_ROUTE, request))

  const app = new Elysia()
  const add = (method: string, paths: string[], handler: Handler): void => {
    for (const path of paths) app.route(method, path, ({ request }) => handler(request), { parse: 'none' })
  }
  const prefixed = (path: string): string[] => PREFIXES.map((prefix) => prefix + path)

  // A verb has several spellings, so the questions under one path share a wildcard.
  const questions = Map.groupBy(ROUTES, ({ path }) => /^.*\/access\/(?=!)/.exec(path)?.[0])
  for (const [under, routes] of questions) {
    if (under === undefined) {
      for (const route of routes)
        add(route.method, route.authzen ? [route.path] : prefixed(route.path), (request) => serve(route, request))
      continue
    }
    const byVerb = new Map(routes.map((route) => [route.path.slice(under.length + 1), route]))
    const depth = under.split('/').length - 1
    add('POST', prefixed(`${under}*`), (request) => {
      const route = byVerb.get(verbOf(routePathOf(request.url), depth) ?? '')
      return route ? serve(route, request) : notFound(request)
    })
  }
  for (const [path, handler] of Object.entries(pages)) add('ALL', [path], handler)
  add('ALL', ['*'], notFound)
  return (request) => app.fetch(request)
}
