// Elysia looks for a URL's path from the twelfth character on, so it would route `http://api/v2/metrics` as `/metrics`.
// Its setting for short hosts does the same to every `https` URL. So it routes such a request by a stand-in.
import { startOfPath } from './urls.ts'

const SHORTEST_ORIGIN = 11

/** All that Elysia reads of a request. The real one keeps its URL, which a token may be bound to. */
class StandIn {
  readonly original: Request
  readonly method: string
  readonly url: string

  constructor(original: Request) {
    this.original = original
    this.method = original.method
    this.url = `http://localhost${original.url.slice(startOfPath(original.url))}`
  }
}

export const routable = (request: Request): Request =>
  startOfPath(request.url) >= SHORTEST_ORIGIN ? request : (new StandIn(request) as unknown as Request)

export const originalOf = (request: Request): Request => (request instanceof StandIn ? request.original : request)
