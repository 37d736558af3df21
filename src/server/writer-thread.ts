// The other end of writer.ts: the same routes, on a connection of their own.
import { join } from 'node:path'
import process from 'node:process'
import { parentPort, workerData } from 'node:worker_threads'
import { messageOf } from '../errors.ts'
import { respond, type Site } from '../http/respond.ts'
import type { Route } from '../http/route.ts'
import { ROUTES } from '../http/routes.ts'
import { resultCodeOf } from '../store/sqlite.ts'
import { Store } from '../store/store.ts'
import { vaultOf } from '../store/vault.ts'
import { STORE_FILE } from './folder.ts'
import { type FromWriter, LISTENING, type ToWriter, type WriteJob, type WriterSetup } from './writer.ts'

export function serveWrites(): void {
  const { folder, vaultKey, ...settings } = workerData as WriterSetup
  const wanted = new Set<number>()
  let site: Site | undefined

  // The disk may be full just now, so each write tries again.
  function opened(): Site {
    const store = new Store(join(folder, STORE_FILE), 'write')
    if (vaultKey) store.keyring.vault = vaultOf(vaultKey)
    return { ...settings, store }
  }

  async function replyTo({ id, route, headers, ...request }: WriteJob): Promise<FromWriter> {
    wanted.add(id)
    try {
      site ??= opened()
      const incoming = { ...request, headers: new Headers(headers), isAbandoned: () => !wanted.has(id) }
      return { id, outgoing: await respond(site, ROUTES[route] as Route, incoming) }
    } catch (error) {
      return { id, fault: { message: messageOf(error), resultCode: resultCodeOf(error) } }
    } finally {
      wanted.delete(id)
    }
  }

  parentPort?.on('message', async (message: ToWriter) => {
    if ('id' in message) return parentPort?.postMessage(await replyTo(message))
    if ('abandon' in message) return void wanted.delete(message.abandon)
    site?.store.close()
    // On a thread, this ends the thread alone.
    process.exit(0)
  })
  parentPort?.postMessage(LISTENING)
}
