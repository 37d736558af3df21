// Puts a server together: the folder, the store, the routes, the writing thread and the listener.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { Failure } from '../errors.ts'
import { createApp } from '../http/app.ts'
import { type Endpoint, listen } from '../http/listen.ts'
import type { Store } from '../store/store.ts'
import { DecisionLog } from './decision-log.ts'
import type { FirstRun } from './first-run.ts'
import { lockFolder, STORE_FILE } from './folder.ts'
import { log } from './log.ts'
import { openStore } from './open-store.ts'
import { defaultServerRules, readServerRules } from './server-rules.ts'
import { Writer } from './writer.ts'

export interface Settings extends Endpoint, FirstRun {
  folder: string
  /** The program's own file, which the writing thread runs too. */
  entry: URL
  publicUrl?: string
  serverAccess?: string
  decisionLog?: string
}

export interface Running {
  /** Without `/v2`. */
  origin: string
  store: Store
  isFirstRun: boolean
  reopenLogs(): void
  stop(): Promise<void>
}

function assertMadeFor(store: Store, { folder, mode, operator }: Settings): void {
  if (store.setting('mode') !== mode) {
    throw new Failure(
      mode === 'sandbox'
        ? `${folder} is not a sandbox, and --sandbox would open it to anyone. Leave the flag out, or use another --data.`
        : `${folder} is a sandbox, open to anyone. Add --sandbox, or use another --data.`,
    )
  }
  if (operator !== undefined && operator !== store.setting('operator')) {
    const remedy = 'To change who may create ledgers, use --server-access.'
    throw new Failure(`${folder} was made for the operator ${store.setting('operator')}, not ${operator}. ${remedy}`)
  }
}

export async function serve(settings: Settings): Promise<Running> {
  const { folder, host, mode, publicUrl } = settings
  const ownRules = settings.serverAccess === undefined ? undefined : readServerRules(settings.serverAccess)
  const isFirstRun = !existsSync(join(folder, STORE_FILE))
  if (isFirstRun) (await import('./first-run.ts')).runFirst(folder, settings)

  await using held = new AsyncDisposableStack()
  held.defer(lockFolder(folder))
  const store = held.adopt(openStore(folder), (opened) => opened.close())
  assertMadeFor(store, settings)
  const decisions = settings.decisionLog
    ? held.adopt(new DecisionLog(settings.decisionLog, (message) => log('error', message)), (opened) => opened.close())
    : undefined

  const serverRules = ownRules ?? defaultServerRules(mode, store.setting('operator') ?? '')
  const shared = { serverRules, publicUrl, logsDecisions: decisions !== undefined }
  const writer = held.adopt(new Writer(settings.entry, { ...shared, folder }), (started) => started.stop())
  let consoleHandler: ((request: Request, peer: string) => Promise<Response>) | undefined
  const showConsole = async (request: Request): Promise<Response> => {
    const peer = listener.peerOf(request)
    const { consolePages } = await import('../console/serve.ts')
    consoleHandler ??= consolePages({ folder, mode })
    return consoleHandler(request, peer)
  }
  const app = createApp(
    { ...shared, store },
    {
      pages: { '/console': showConsole, '/console/*': showConsole },
      write(route, incoming, request) {
        listener.bePatientWith(request)
        return writer.write(route, incoming, request.signal)
      },
      onAnswer(route, incoming, outgoing) {
        decisions?.record(route, incoming, outgoing)
        if (outgoing.fault) log('error', 'A request failed', { route: route.path, fault: outgoing.fault })
      },
    },
  )
  const listener = held.adopt(listen(settings, app), (listening) => listening.stop())
  const running = held.move()
  return {
    origin: `http://${host.includes(':') ? `[${host}]` : host}:${listener.port}`,
    store,
    isFirstRun,
    reopenLogs: () => decisions?.reopen(),
    stop: () => running.disposeAsync(),
  }
}
