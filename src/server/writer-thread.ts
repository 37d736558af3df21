// The other end of writer.ts: the same routes, on a connection of their own.
import process from 'node:process'
import { parentPort, workerData } from 'node:worker_threads'
import { respond } from '../http/respond.ts'
import type { Route } from '../http/route.ts'
import { ROUTES } from '../http/routes.ts'
import { openStore } from './open-store.ts'
import type { FromWriter, ToWriter, WriteJob, WriterSetup } from './writer.ts'

export function serveWrites(): void {
  const { folder, ...settings } = workerData as WriterSetup
  const site = { ...settings, store: openStore(folder) }
  const wanted = new Set<number>()

  async function answer({ id, route, headers, ...request }: WriteJob): Promise<void> {
    wanted.add(id)
    const incoming = { ...request, headers: new Headers(headers), isAbandoned: () => !wanted.has(id) }
    const reply: FromWriter = { id, outgoing: await respond(site, ROUTES[route] as Route, incoming) }
    wanted.delete(id)
    parentPort?.postMessage(reply)
  }

  parentPort?.on('message', (message: ToWriter) => {
    if ('id' in message) return void answer(message)
    if ('abandon' in message) return void wanted.delete(message.abandon)
    site.store.close()
    // On a thread, this ends the thread alone.
    process.exit(0)
  })
}
