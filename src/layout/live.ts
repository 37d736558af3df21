// Reads a whole ledger from a server, at one revision, as the records of a layout.
import type { Client } from '../client/client.ts'
import { UserError } from '../errors.ts'
import type { RecordAnswer } from '../schema/answers.ts'
import type { DataOf } from '../schema/data.ts'
import { linkHandle } from '../schema/handles.ts'
import { INNER_KINDS, isSystemSigner, type NamedKind, pathOf } from '../schema/kinds.ts'
import { ofKind, type Wanted } from './layout.ts'

const ATTEMPTS = 3

export function wantedOf(kind: NamedKind, { data: { parent: _, ...data }, meta }: RecordAnswer): Wanted {
  const handle = String(data.handle)
  const { status, labels, domain } = meta
  const place = { file: pathOf({ kind, id: handle }) }
  return { kind, handle, data: data as DataOf[NamedKind], status, labels, domain, place }
}

// A list leaves out what the key may not see, and does not say so.
async function assertSeesEverything(client: Client): Promise<void> {
  const kinds = [...INNER_KINDS, 'circle-signer' as const]
  const verdicts = await Promise.all([
    client.check('ledger', 'read'),
    ...kinds.map((record) => client.check('ledger', 'query', { record })),
  ])
  const hidden = ['ledger', ...kinds].filter((_, at) => !verdicts[at]?.granted)
  if (hidden.length === 0) return
  const who = client.key ? `The key ${client.key.public}` : client.hasLogin ? 'This login' : 'A caller with no key'
  throw new UserError(
    `${who} cannot see all of ledger ${client.ledger}, so records would be left out (${hidden.join(', ')}). ` +
      "Give --key FILE with a key that may read the ledger and query every kind with no filter, such as an auditor's.",
  )
}

async function readRecords(client: Client): Promise<Wanted[]> {
  const records = [wantedOf('ledger', await client.read('ledger'))]
  for (const kind of INNER_KINDS) {
    for await (const record of client.records(kind)) {
      const isSystem = kind === 'signer' && isSystemSigner(record.data.handle)
      if (!isSystem) records.push(wantedOf(kind, record))
    }
  }
  for (const circle of ofKind(records, 'circle')) {
    for await (const { data } of client.members(circle.handle)) {
      const place = { file: `${circle.place.file}/signers/${data.signer}` }
      records.push({ kind: 'circle-signer', handle: linkHandle(data.circle, data.signer), data, place })
    }
  }
  return records
}

/** Without the system's signers. `onRetry` is told each time that a write has come between the pages. */
export async function readLiveLedger(client: Client, onRetry?: () => void): Promise<Wanted[]> {
  for (let attempt = 1; ; attempt++) {
    const revision = await client.revision()
    await assertSeesEverything(client)
    const records = await readRecords(client)
    if ((await client.revision()) === revision) return records
    if (attempt === ATTEMPTS) {
      throw new UserError(
        `Ledger ${client.ledger} changed while it was being read, ${ATTEMPTS} times in a row. ` +
          'Try again when it is quiet, or serve a restored backup and read that.',
      )
    }
    onRetry?.()
  }
}
