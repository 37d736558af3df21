// What a ledger holds of the records that some files name.
import everyLedger from '../../../data/every-ledger.json' with { type: 'json' }
import type { Client } from '../../client/client.ts'
import { urlPathOf } from '../../client/writes.ts'
import { native } from '../../proof/native.ts'
import { hashOf } from '../../proof/proof.ts'
import type { ChangeAnswer, RecordAnswer } from '../../records/answers.ts'
import type { LinkData, SignerData } from '../../records/data.ts'
import { linkHandle } from '../../records/handles.ts'
import { INNER_KINDS, type Kind } from '../../records/kinds.ts'
import { ofKind, type Wanted } from '../layout.ts'
import { nameOf } from '../order.ts'

/** A record without its proofs, which are most of its size. */
export interface Held extends Pick<RecordAnswer, 'hash' | 'luid'> {
  kind: Kind
  handle: string
  data: object
  status?: string
  labels?: string[]
  domain?: string
}

export interface Live {
  /** 0 for a ledger that does not exist yet. */
  revision: number
  /** By `nameOf`. */
  records: Map<string, Held>
  /** The signers to whom the files give a key that an update has replaced. */
  replacedKeys: Set<string>
}

function heldOf(kind: Kind, handle: string, { hash, luid, data, meta }: RecordAnswer<object>): [string, Held] {
  const { status, labels, domain } = meta
  return [nameOf({ kind, handle }), { kind, handle, hash, luid, data, status, labels, domain }]
}

/** A ledger as it is when it has just been created. */
export function unborn(): Live {
  const records = everyLedger.values.flatMap(({ record, values }) =>
    values.map(
      ({ data }): Held => ({
        kind: record as Kind,
        handle: data.handle,
        data,
        hash: hashOf(native, data),
        luid: '',
        status: 'created',
      }),
    ),
  )
  return { revision: 0, records: new Map(records.map((held) => [nameOf(held), held])), replacedKeys: new Set() }
}

async function hadKey(client: Client, { handle, data }: Wanted<'signer'>): Promise<boolean> {
  const changes = client.listAll<ChangeAnswer<SignerData>>(`${urlPathOf(`signers/${handle}`)}/changes`)
  for await (const change of changes) if (change.data.public === data.public) return true
  return false
}

/** The revision is read first, so the server refuses the writes if anything moved during the reading. */
export async function readLive(client: Client, wanted: Wanted[]): Promise<Live> {
  const revision = await client.revision()
  const records = new Map<string, Held>()
  if (wanted.some(({ kind }) => kind === 'ledger'))
    records.set(...heldOf('ledger', client.ledger, await client.read('ledger')))

  const implied: Partial<Record<Kind, string[]>> = {
    circle: ofKind(wanted, 'circle-signer').map(({ data }) => data.circle),
    domain: wanted.flatMap(({ domain }) => domain ?? []),
  }
  for (const kind of INNER_KINDS) {
    const handles = new Set([...ofKind(wanted, kind).map(({ handle }) => handle), ...(implied[kind] ?? [])])
    for await (const record of client.lookUp<{ handle: string }>(kind, 'handle', [...handles])) {
      records.set(...heldOf(kind, record.data.handle, record))
    }
  }
  for (const { handle } of [...records.values()].filter(({ kind }) => kind === 'circle')) {
    for await (const link of client.members(handle)) {
      records.set(...heldOf('circle-signer', linkHandle(handle, (link.data as LinkData).signer), link))
    }
  }

  const replacedKeys = new Set<string>()
  for (const signer of ofKind(wanted, 'signer')) {
    const key = (records.get(nameOf(signer))?.data as SignerData | undefined)?.public
    if (key !== undefined && key !== signer.data.public && (await hadKey(client, signer)))
      replacedKeys.add(signer.handle)
  }
  return { revision, records, replacedKeys }
}
