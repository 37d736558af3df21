// Paths outside the API, such as /metrics and /console. Each handler answers every method and sets its own headers.

import { type AnyElysia, Elysia } from 'elysia'
import { addRoute, type Handler } from '../plugin.ts'

export function pages(handlers: Record<string, Handler>): AnyElysia {
  const plugin = new Elysia({ name: 'pages' })
  for (const [path, handler] of Object.entries(handlers)) addRoute(plugin, 'ALL', path, handler)
  return plugin
}
