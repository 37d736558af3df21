import type { Command } from 'commander'
import type { Client } from '../../client/client.ts'
import { UserError } from '../../errors.ts'
import type { ChangeAnswer, LedgerChange } from '../../schema/answers.ts'
import type { SignerData } from '../../schema/data.ts'
import { type RemoteOptions, remote, withClient } from '../command.ts'
import { lastRevisionOrMoment, revisionOrMoment } from '../moment-flags.ts'
import { printErr, printJson, printOut, printSigned, report, table } from '../output.ts'

const PAGE = 1000

function rowOf(item: ChangeAnswer | object): string[] {
  if (!('meta' in item)) return [JSON.stringify(item)]
  const { data, meta } = item
  const dates = ['from', 'until'].flatMap((field) => (data[field] === undefined ? [] : `${field} ${data[field]}`))
  const change = meta.change === undefined ? [] : [`${meta.change} ${meta.action}`]
  return [...change, String(data.handle ?? data.signer), meta.status ?? dates.join(' '), meta.moment]
}

async function get(client: Client, given: string, { json }: RemoteOptions): Promise<void> {
  const [, path = '', sent] = /^\/*(?:v2\/)?([^?]*)(?:\?(.*))?$/s.exec(given) ?? []
  if (/(^|\/)\.\.(\/|$)/.test(path)) throw new UserError(`${given} is not a path such as wallets or wallets/till.`)
  const query = new URLSearchParams(sent)
  const wantsOnePage = query.has('page.index') || query.has('page.limit')
  if (!wantsOnePage) query.set('page.limit', String(PAGE))
  for (let index = 1; ; index++) {
    const { answer } = await client.get(`${path}?${query}`)
    const items = Array.isArray(answer.data) ? answer.data : undefined
    if (json) printSigned(answer)
    else if (items) printOut(...table(items.map(rowOf)))
    else
      printJson(
        'luid' in answer
          ? { luid: answer.luid, data: answer.data, meta: { ...answer.meta, proofs: undefined } }
          : answer.data,
      )
    if (items?.length === 0 && index === 1) printErr('The list is empty for this caller.')
    if (wantsOnePage || items?.length !== PAGE) return
    query.set('page.index', String(index))
  }
}

/** The handle of each key that a signer has now, as far as the caller may see. */
async function handlesOf(client: Client, keys: string[]): Promise<Map<string, string>> {
  const signers = await Array.fromAsync(client.lookUp<SignerData>('signer', 'public', keys))
  return new Map(signers.map(({ data }) => [data.public ?? '', data.handle]))
}

async function log(
  client: Client,
  options: RemoteOptions & { from?: string | number; to?: string | number; record?: string },
): Promise<void> {
  const { from, to, record } = options
  const changes: LedgerChange[] = await Array.fromAsync(client.log({ from, to, record }))
  const keys = options.json ? [] : [...new Set(changes.flatMap(({ signers }) => signers))]
  const handles = await handlesOf(client, keys).catch(() => undefined)
  const rows = changes.map(({ revision, moment, action, record: kind, handle, signers }) => [
    String(revision),
    moment,
    action,
    `${kind} ${handle}`,
    `by ${signers.map((key) => handles?.get(key) ?? key).join(', ') || 'the server'}`,
  ])
  report(options, changes, () => table(rows))
  if (changes.length === 0) printErr('Nothing changed in that range.')
}

export function addReadCommands(program: Command): void {
  remote(
    program,
    'get <path>',
    'read a record or a list',
    'get wallets/till --key nadia.json',
    "get 'wallets?meta.status=frozen' --key nadia.json",
  ).action((path, options) => withClient(options, (client) => get(client, path, options)))
  remote(
    program,
    'log',
    "list the ledger's changes, newest first; needs reveal",
    'log --from 2026-12-18T00:00:00Z --key operator.json',
  )
    .option('--from <when>', 'the first revision or moment', revisionOrMoment)
    .option('--to <when>', 'the last revision or moment', lastRevisionOrMoment)
    .option('--record <kind>', 'only this kind, such as circle-signer')
    .action((options) => withClient(options, (client) => log(client, options)))
}
