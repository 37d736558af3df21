// Makes an Elysia plugin of a table of routes.

import { type AnyElysia, Elysia } from 'elysia'
import type { Route } from './route.ts'
import { originalOf } from './short-origins.ts'
import { routePathOf, verbOf } from './urls.ts'

export type Handler = (request: Request) => Response | Promise<Response>

/** Answers a request for a route, or says that there is no such route. */
export type Serve = (route: Route | undefined, request: Request) => Promise<Response>

/** Elysia's parsing and validation would alter a body that a hash covers: a proof's, or a token's `hsh`. */
const RAW_BODY = { parse: 'none' } as const

export function addRoute(app: AnyElysia, method: string, path: string, handler: Handler): void {
  app.route(method, path, ({ request }) => handler(originalOf(request)), RAW_BODY)
}

export function pluginOf(name: string, prefixes: string[], routes: Route[], serve: Serve): AnyElysia {
  const plugin = new Elysia({ name })
  const add = (method: string, path: string, handler: Handler): void => {
    for (const prefix of prefixes) addRoute(plugin, method, prefix + path, handler)
  }
  const verbs = new Map<string, Map<string, Route>>()
  for (const route of routes) {
    const [under = '', verb] = route.path.split('!')
    if (verb === undefined) {
      add(route.method, route.path, (request) => serve(route, request))
      continue
    }
    // `!verb` has spellings that no pattern matches, so the verbs under one path share a wildcard.
    const key = `${route.method} ${under}`
    const byVerb = verbs.get(key) ?? new Map<string, Route>()
    verbs.set(key, byVerb.set(verb, route))
    if (byVerb.size > 1) continue
    const depth = under.split('/').length - 1
    add(route.method, `${under}*`, (request) =>
      serve(byVerb.get(verbOf(routePathOf(request.url), depth) ?? ''), request),
    )
  }
  return plugin
}
