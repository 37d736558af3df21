// The records that a change is reviewed against: all of a small ledger, and the newest of each kind in a large one.
import type { Client, RecordAnswer } from '../../../client/index.ts'
import { membersPathOf } from '../../../client/writes.ts'
import { ofKind, type Wanted } from '../../../layout/layout.ts'
import { wantedOf } from '../../../layout/live.ts'
import { nameOf } from '../../../layout/order.ts'
import type { LinkData } from '../../../schema/data.ts'
import { linkHandle } from '../../../schema/handles.ts'
import { INNER_KINDS, isSystemSigner, KINDS, type Kind } from '../../../schema/kinds.ts'

export const MOST_OF_A_KIND = 1000
const MOST_CIRCLES = 100

export interface Rulebook {
  records: Wanted[]
  /** The kinds of which some records were not read, so that a name which is absent may still exist. */
  partial: Kind[]
}

export function wantedLink(data: LinkData): Wanted {
  return { kind: 'circle-signer', handle: linkHandle(data.circle, data.signer), data, place: { file: '' } }
}

/** Undefined for a key that may not read the ledger and list every policy. */
export async function readRulebook(client: Client): Promise<Rulebook | undefined> {
  const kinds = [...INNER_KINDS, 'circle-signer' as const]
  const checks = kinds.map((record) => ({ target: 'ledger', action: 'query' as const, record }))
  const { results } = await client.batch([...checks, { target: 'ledger', action: 'read' }])
  const partial = new Set<Kind>(kinds.filter((_, at) => !results[at]?.granted))
  if (partial.has('policy') || !results.at(-1)?.granted) return undefined

  async function list<Data>(kind: Kind, path: string): Promise<RecordAnswer<Data>[]> {
    const found = await client.list<RecordAnswer<Data>>(path, { 'page.limit': MOST_OF_A_KIND })
    if (found.length === MOST_OF_A_KIND) partial.add(kind)
    return found
  }
  const lists = INNER_KINDS.map(async (kind) =>
    (await list<RecordAnswer['data']>(kind, KINDS[kind].path)).map((record) => wantedOf(kind, record)),
  )
  const named = (await Promise.all(lists))
    .flat()
    .filter(({ kind, handle }) => kind !== 'signer' || !isSystemSigner(handle))
  const circles = partial.has('circle-signer') ? [] : ofKind(named, 'circle')
  if (circles.length > MOST_CIRCLES) partial.add('circle-signer')
  const members = circles
    .slice(0, MOST_CIRCLES)
    .map(({ handle }) => list<LinkData>('circle-signer', membersPathOf(handle)))
  const links = (await Promise.all(members)).flat().map(({ data }) => wantedLink(data))
  return { records: [wantedOf('ledger', await client.read('ledger')), ...named, ...links], partial: [...partial] }
}

/** One record before and after a change. A create has no `before`, and a drop no `after`. */
export interface Edit {
  before?: Wanted
  after?: Wanted
}

/** The records on both sides of the edit. The one that it is about is among them even if the rulebook lacks it. */
export function sidesOf({ records }: Rulebook, { before, after }: Edit): { before: Wanted[]; after: Wanted[] } {
  const edited = [before, after].flatMap((one) => (one ? nameOf(one) : []))
  const others = records.filter((record) => !edited.includes(nameOf(record)))
  return { before: others.concat(before ?? []), after: others.concat(after ?? []) }
}
