// Lists of records, of a circle's links and of a key's ledgers, newest first.

import { forbidden } from '../errors.ts'
import { allows } from '../policy/authorize.ts'
import { term } from '../policy/index-keys.ts'
import type { Page } from '../schema/answers.ts'
import type { InnerKind } from '../schema/kinds.ts'
import { Meter } from '../schema/pattern.ts'
import { about, everyHandleAfter, ledgersOwnedBy, newestFirst, type Order, type Scan } from '../store/scans.ts'
import type { Snapshot } from '../store/snapshot.ts'
import type { Version } from '../store/version.ts'
import { type Condition, listedFor, meetsAll } from './list-query.ts'
import { type Candidates, candidatesFor, scansOf } from './prefilters/records.ts'
import { reachMembers } from './reads.ts'
import { assertAdmitted, type Call, enter, situationOf } from './request.ts'
import { scanOver, walk } from './walk.ts'
import type { Pacer } from './yielder.ts'

export interface Listing {
  page: Page
  conditions: Condition[]
  pacer: Pacer
}

async function pageThrough(
  order: Pick<Order<number>, 'start' | 'recordAt'>,
  scans: Scan<number>[],
  { page, conditions, pacer }: Listing,
  isVisible?: (record: Version) => boolean,
): Promise<Version[]> {
  const records: Version[] = []
  const meter = new Meter()
  let toSkip = page.index * page.limit
  await walk(scans, order.start, pacer, (place) => {
    // Where every place is on some page, those of earlier pages need not be read.
    if (!isVisible && conditions.length === 0 && toSkip-- > 0) return true
    const record = order.recordAt(place)
    // Access comes first: a pattern that is cut off on a hidden record would tell something about it.
    if (record && (isVisible?.(record) ?? true) && meetsAll(conditions, record, meter) && toSkip-- <= 0)
      records.push(record)
    return records.length < page.limit
  })
  return records
}

/** The records that the filters name outright, if they do. */
function namedBy(ledger: Snapshot, conditions: Condition[]): Candidates {
  const keys = listedFor(conditions, 'data.public')
  const handles = listedFor(conditions, 'data.handle') ?? keys?.flatMap((key) => ledger.identify(key).signer ?? [])
  return handles && { filings: [], handles }
}

function inListedDomains(conditions: Condition[]): Candidates {
  const domains = listedFor(conditions, 'meta.domain')
  return domains && { filings: domains.map((domain) => about(term('within', domain))), handles: [] }
}

/** More matches than this are dense enough for the walk from the newest record to fill a page soon. */
const MOST_GATHERED = 10_000
const HANDLES_AT_ONCE = 2000

/** A pattern that is plain text is looked for in the index of handles, which is far quicker than reading records. */
async function containingText(ledger: Snapshot, kind: InnerKind, { conditions, pacer }: Listing): Promise<Candidates> {
  const [pattern = ''] =
    conditions.find(({ path, operator }) => path === 'data.handle' && operator === '$regex')?.values ?? []
  const text = /^\^?((?:[\w:@=/%-]|\\[.+$/-])+)\$?$/.exec(pattern)?.[1]?.replaceAll('\\', '')
  if (text === undefined) return undefined
  const handles: string[] = []
  for (let after: string | undefined = ''; after !== undefined; ) {
    if (pacer.isDue) await pacer.pause()
    const some = everyHandleAfter(ledger, kind, after, HANDLES_AT_ONCE)
    if (handles.push(...some.filter((handle) => handle.includes(text))) > MOST_GATHERED) return undefined
    after = some.at(-1)
  }
  return { filings: [], handles }
}

export async function listRecords(call: Call, kind: InnerKind, listing: Listing): Promise<Version[]> {
  const { ledger } = call
  const situation = situationOf(call, [])
  enter(situation, 'query', kind)
  const candidates =
    namedBy(ledger, listing.conditions) ??
    (await candidatesFor(situation, ledger, 'query', kind, listing.pacer)) ??
    inListedDomains(listing.conditions) ??
    (await containingText(ledger, kind, listing))
  const order = newestFirst(ledger, kind)
  const scans = scansOf(ledger, kind, candidates, order)
  return pageThrough(order, scans, listing, (record) => allows(situation, 'query', record))
}

export function listLinks(call: Call, circleId: string, listing: Listing): Promise<Version[]> {
  const circle = reachMembers(call, circleId, 'query')
  const order = newestFirst(call.ledger, 'circle-signer')
  return pageThrough(order, [order.filed(about(term('link-of', circle.handle)))], listing)
}

export function listLedgers(call: Call, listing: Listing): Promise<Version[]> {
  assertAdmitted(situationOf(call, []), 'query')
  if (!call.token) throw forbidden('query', 'ledger')
  const { store } = call.host
  const { key } = call.token
  const handles = ledgersOwnedBy(store.db, key)
  const recordAt = (place: number): Version | undefined => {
    const ledger = store.ledger(handles[place] ?? '')
    // A ledger that has switched its owner's key off shows that key nothing.
    return ledger?.identify(key).off ? undefined : ledger?.ledger
  }
  return pageThrough({ start: -1, recordAt }, [scanOver(handles.keys())], listing, () => true)
}
