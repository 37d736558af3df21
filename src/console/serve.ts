import type { Mode } from '../server/server-rules.ts'

/** Answers every path under /console. `peer` is the address of the connection's other end. */
export function consolePages(_site: {
  folder: string
  mode: Mode
}): (request: Request, peer: string) => Promise<Response> {
  return async () => new Response(null, { status: 404 })
}
