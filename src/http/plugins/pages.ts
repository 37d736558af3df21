// Paths outside the API, such as /metrics and /console. Each handler answers every method and sets its own headers.

import { type AnyElysia, Elysia } from 'elysia'
import { type Handler, RAW_BODY } from '../plugin.ts'

export function pages(handlers: Record<string, Handler>): AnyElysia {
  const plugin = new Elysia({ name: 'pages' })
  for (const [path, handler] of Object.entries(handlers)) plugin.all(path, ({ request }) => handler(request), RAW_BODY)
  return plugin
}
