import { existsSync } from 'node:fs'
import { join } from 'node:path'
import process from 'node:process'
import type { Command } from 'commander'
import { Failure } from '../../errors.ts'
import { MAIN } from '../../ledger/call.ts'
import { DEFAULT_FOLDERS, DEMO_KEYS_FOLDER, OPERATOR_FILE } from '../../server/folder.ts'
import type { Running, Settings } from '../../server/serve.ts'
import { command, DEFAULT_URL, httpUrl, type JsonOption, publicKey, wholeNumber, withJson } from '../command.ts'
import { report, table, tell } from '../output.ts'

type ServeOptions = Omit<Settings, 'folder' | 'entry' | 'mode'> & JsonOption & { data?: string; sandbox?: boolean }

const quoted = (word: string): string => (/^[\w./:@=+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)

/** How the person at the terminal runs this program. */
function ownName(entry: URL): string {
  if (!entry.pathname.endsWith('.ts')) return quoted(process.argv0)
  return process.env.npm_lifecycle_event ? 'npx countersign' : 'countersign'
}

function announce({ origin, store }: Running, settings: Settings, options: JsonOption): void {
  const { folder, mode, entry } = settings
  const url = `${origin}/v2`
  const main = store.ledger(MAIN)
  const systemKey = main ? store.keyring.pairOf(main, 'system').public : ''
  const operatorFile = join(folder, OPERATOR_FILE)
  const keyFile = existsSync(operatorFile) ? operatorFile : undefined
  const check =
    mode === 'sandbox'
      ? `check till@north spend --ledger demo --key ${quoted(join(folder, DEMO_KEYS_FOLDER, 'nadia.json'))}`
      : `check ledger update --key ${quoted(keyFile ?? 'OPERATOR-KEY-FILE')}`
  const operator = store.setting('operator') ?? ''
  report(options, { url, mode, data: folder, systemKey, operator }, () => [
    `Countersign is serving ${url}${mode === 'sandbox' ? ' as a sandbox, open to anyone who can reach it' : ''}`,
    ...table([
      ['  Data', folder],
      ['  System key', systemKey],
      ['  Operator', keyFile ?? operator],
    ]),
    'Try a check:',
    `  ${ownName(entry)} ${check}${url === DEFAULT_URL ? '' : ` --url ${quoted(url)}`}`,
  ])
}

async function runServer({ data, sandbox, json, ...rest }: ServeOptions, entry: URL): Promise<void> {
  const mode = sandbox ? 'sandbox' : 'closed'
  const settings: Settings = { ...rest, mode, entry, folder: data ?? DEFAULT_FOLDERS[mode] }
  const { isUsableKey } = await import('../../proof/portable.ts')
  if (rest.operator !== undefined && !isUsableKey(rest.operator)) {
    throw new Failure(`--operator ${rest.operator} is not an Ed25519 public key. Make one with countersign keygen.`)
  }
  const running = await (await import('../../server/serve.ts')).serve(settings)
  const stopped = new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, resolve)
  })
  if (settings.decisionLog && process.platform !== 'win32') process.on('SIGHUP', running.reopenLogs)
  announce(running, settings, { json })
  if (settings.seed && !running.isFirstRun)
    tell('--seed counts on a first run only. Use countersign apply from now on.')
  await stopped
  await running.stop()
}

export function addServeCommand(program: Command, entry: URL): void {
  const { closed, sandbox } = DEFAULT_FOLDERS
  withJson(
    command(program, 'serve', 'run the server; a first run creates its data', 'serve --sandbox', 'serve --data /srv/cs')
      .option('--data <folder>', `where the store is (default: ${closed}, or ${sandbox})`)
      .option('--host <address>', 'the address to listen on', '127.0.0.1')
      .option('--port <number>', 'the port to listen on; 0 takes a free one', wholeNumber(0, 65535), 3000)
      .option('--sandbox', 'let anyone do anything, and add a demo bank; for your own machine')
      .option('--public-url <url>', 'the address that clients use, behind a proxy', httpUrl)
      .option('--server-access <file>', "a list of rules that replaces the server's own")
      .option('--operator <public>', "on a first run, the operator's key; no key file is written", publicKey)
      .option('--seed <files...>', 'on a first run, layout files to add')
      .option('--decision-log <file>', 'append a JSON line for each decision'),
  ).action((options: ServeOptions) => runServer(options, entry))
}
