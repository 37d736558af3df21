// Listens on Bun or on Deno. This and store/sqlite.ts are the only files that know the runtime.
import process from 'node:process'
import { codeOf, Failure, messageOf } from '../errors.ts'
import { LIMITS } from '../limits.ts'
import type { Handler } from './app.ts'

export interface Endpoint {
  host: string
  /** 0 for any free port. */
  port: number
}

export interface Listener {
  port: number
  /** Lets a request take as long as its answer needs. */
  bePatientWith(request: Request): void
  /** The address of the connection's other end. */
  peerOf(request: Request): string
  /** Takes no new requests, and resolves when those under way are answered. */
  stop(): Promise<void>
}

declare const Deno: {
  serve(
    options: object,
    handler: (request: Request, connection: { remoteAddr: { hostname: string } }) => ReturnType<Handler>,
  ): { addr: { port: number }; shutdown(): Promise<void> }
}

function listenOnBun({ host, port }: Endpoint, handler: Handler): Listener {
  const server = Bun.serve({
    hostname: host,
    port,
    reusePort: false,
    development: false,
    // Far above our own limits, whose refusals are signed.
    maxRequestBodySize: 64 * LIMITS.changesBytes,
    fetch: handler,
  })
  return {
    port: server.port ?? port,
    bePatientWith: (request) => server.timeout(request, 0),
    peerOf: (request) => server.requestIP(request)?.address ?? '',
    stop: () => server.stop(),
  }
}

function listenOnDeno({ host, port }: Endpoint, handler: Handler): Listener {
  const peers = new WeakMap<Request, string>()
  const server = Deno.serve({ hostname: host, port, onListen: () => undefined }, (request, { remoteAddr }) => {
    peers.set(request, remoteAddr.hostname)
    return handler(request)
  })
  return {
    port: server.addr.port,
    bePatientWith: () => undefined,
    peerOf: (request) => peers.get(request) ?? '',
    stop: () => server.shutdown(),
  }
}

export function listen(endpoint: Endpoint, handler: Handler): Listener {
  try {
    return process.versions.bun ? listenOnBun(endpoint, handler) : listenOnDeno(endpoint, handler)
  } catch (error) {
    const { host, port } = endpoint
    if (codeOf(error) === 'EADDRINUSE') {
      throw new Failure(`Port ${port} on ${host} is in use. Stop what listens there, or choose another with --port.`)
    }
    throw new Failure(`Cannot listen on ${host} port ${port}: ${messageOf(error)}. Check --host and --port.`)
  }
}
