// The running totals behind limits. Each commit is added to one slot of each of five lengths of time, so that any window
// is the sum of a few hundred rows at most, however many payments it holds.

import type { Total } from '../../policy/limits.ts'
import type { Limit } from '../../schema/controls.ts'
import { LIMIT_SCOPES } from '../../schema/controls.ts'
import type { Snapshot } from '../snapshot.ts'
import type { Sqlite } from '../sqlite.ts'
import type { Payment } from './read.ts'

/** In milliseconds, each 128 times the last: from one millisecond to about three days. */
const SPANS = [1, 2 ** 7, 2 ** 14, 2 ** 21, 2 ** 28]
const LOW_BITS = 26

/** The columns of `payments` that a grouping can have, in the order of its bits. */
const COLUMNS = [...LIMIT_SCOPES, 'symbol'] as const

export type PaymentGroup = Record<(typeof COLUMNS)[number], string>

/** What commits at one moment add to one total. It is negative where they are given back. */
interface Change {
  ledger: number
  grouping: number
  name: string
  moment: number
  count: number
  high: number
  low: number
}

/** One total within a group of writes: what the table has, by the start of the window, and what it does not have yet. */
interface Gathered {
  stored: Map<number, Total>
  changes: Change[]
}

/** By connection, so that no read within the group can miss a change. */
const gathering = new WeakMap<Sqlite, Map<string, Gathered>>()

function gatheredFor({ db, head }: Snapshot, grouping: number, name: string): Gathered | undefined {
  const totals = gathering.get(db)
  if (!totals) return undefined
  const key = `${head.id} ${grouping} ${name}`
  const gathered = totals.get(key) ?? { stored: new Map(), changes: [] }
  totals.set(key, gathered)
  return gathered
}

export const groupOf = ({ data: { source, target, symbol }, filing, domain = '' }: Payment): PaymentGroup => ({
  signer: filing.signer,
  source,
  target,
  domain,
  symbol,
})

const groupingOf = ({ per, symbol }: Limit): number =>
  COLUMNS.reduce(
    (bits, column, bit) =>
      (column === 'symbol' ? symbol !== undefined : per.includes(column)) ? bits | (1 << bit) : bits,
    0,
  )

const columnsOf = (grouping: number): (keyof PaymentGroup)[] => COLUMNS.filter((_, bit) => grouping & (1 << bit))

/** No handle has a space, so the parts cannot run together. */
const nameOf = (grouping: number, group: PaymentGroup): string =>
  columnsOf(grouping).reduce((name, column) => `${name}${group[column]} `, '')

/** Starts to keep the totals that a limit needs, with all that was committed before it. */
export function keepTotalsFor({ db, head }: Snapshot, limit: Limit): void {
  const grouping = groupingOf(limit)
  if (db.get('SELECT 1 FROM payment_groupings WHERE ledger = ? AND grouping = ?', head.id, grouping)) return
  db.run('INSERT INTO payment_groupings VALUES (?, ?)', head.id, grouping)
  const name = ["''", ...columnsOf(grouping).map((column) => `${column} || ' '`)].join(' || ')
  for (const span of SPANS) {
    const sql = `INSERT INTO payment_totals
      SELECT ledger, ?2, ${name} AS name, ${span}, committed / ${span} AS slot,
        count(*), sum(amount >> ${LOW_BITS}), sum(amount % ${2 ** LOW_BITS})
      FROM payments WHERE ledger = ?1 AND closed = 'committed' GROUP BY name, slot`
    db.run(sql, head.id, grouping)
  }
}

// OR FAIL avoids a journal for the statement. Any failure undoes the whole transaction.
const ADD = `INSERT OR FAIL INTO payment_totals VALUES ${SPANS.map((span) => `(?1, ?2, ?3, ${span}, CAST(?4 AS INTEGER) / ${span}, ?5, ?6, ?7)`)}
  ON CONFLICT DO UPDATE SET count = count + excluded.count, high = high + excluded.high, low = low + excluded.low`

function store(db: Sqlite, { ledger, grouping, name, moment, count, high, low }: Change): void {
  db.run(ADD, ledger, grouping, name, moment, count, high, low)
}

/** Within a transaction. `work` reads each total once, and its changes to each are stored together when it returns. */
export function gatheringTotals<Result>(db: Sqlite, work: () => Result): Result {
  const totals = new Map<string, Gathered>()
  gathering.set(db, totals)
  try {
    const result = work()
    for (const { changes } of totals.values()) for (const change of changes) store(db, change)
    return result
  } finally {
    gathering.delete(db)
  }
}

function gather({ changes }: Gathered, change: Change): void {
  const earlier = changes.find(({ moment }) => moment === change.moment)
  if (earlier) for (const part of ['count', 'high', 'low'] as const) earlier[part] += change[part]
  else changes.push(change)
}

/**
 * `sign` is 1 for a commit, and -1 when it is given back. `moment` is the commit's in both cases. Call it outside any
 * savepoint, since a rollback to one would not undo a gathered change.
 */
export function addToTotals(view: Snapshot, payment: Payment, moment: number, sign: 1 | -1): void {
  const { db, head } = view
  const high = sign * Math.floor(payment.data.amount / 2 ** LOW_BITS)
  const low = sign * (payment.data.amount % 2 ** LOW_BITS)
  const sql = 'SELECT grouping FROM payment_groupings WHERE ledger = ?'
  for (const { grouping } of view.remember('groupings', '', () => db.all<{ grouping: number }>(sql, head.id))) {
    const name = nameOf(grouping, groupOf(payment))
    const change = { ledger: head.id, grouping, name, moment, count: sign, high, low }
    const gathered = gatheredFor(view, grouping, name)
    if (gathered) gather(gathered, change)
    else store(db, change)
  }
}

const amountOf = (high: string | number, low: string | number): bigint =>
  (BigInt(high) << BigInt(LOW_BITS)) + BigInt(low)

/** Each span covers the window from its own first whole slot up to the first whole slot of the next longer span. */
function rangeOf(span: number, index: number): string {
  const longer = SPANS[index + 1]
  const firstSlot = (length: number): string => `((CAST(?4 AS INTEGER) + ${length - 1}) / ${length})`
  const end = longer === undefined ? '' : `AND slot < ${firstSlot(longer)} * ${longer / span}`
  return `SELECT count, high, low FROM payment_totals
    WHERE ledger = ?1 AND grouping = ?2 AND name = ?3 AND span = ${span} AND slot >= ${firstSlot(span)} ${end}`
}

// As text, since a driver would round an integer past 2^53.
const SUM = `SELECT sum(count) AS count, CAST(sum(high) AS TEXT) AS high, CAST(sum(low) AS TEXT) AS low
  FROM (${SPANS.map(rangeOf).join(' UNION ALL ')})`

function readTotal({ db, head }: Snapshot, grouping: number, name: string, since: number): Total {
  type Sums = { count: number | null; high: string | null; low: string | null }
  const sums = db.get<Sums>(SUM, head.id, grouping, name, since)
  return { count: sums?.count ?? 0, amount: amountOf(sums?.high ?? 0, sums?.low ?? 0) }
}

/** What the limit counts in the group, from that moment on. Totals are not kept by revision: this is the present one. */
export function totalSince(ledger: Snapshot, limit: Limit, group: PaymentGroup, since: number): Total {
  const grouping = groupingOf(limit)
  const name = nameOf(grouping, group)
  const gathered = gatheredFor(ledger, grouping, name)
  let total = gathered?.stored.get(since) ?? readTotal(ledger, grouping, name, since)
  gathered?.stored.set(since, total)
  for (const { moment, count, high, low } of gathered?.changes ?? []) {
    if (moment >= since) total = { count: total.count + count, amount: total.amount + amountOf(high, low) }
  }
  return total
}
