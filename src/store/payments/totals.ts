// The running totals behind limits. Each commit is added to one slot of each of five lengths of time, so that any window
// is the sum of a few hundred rows at most, however many payments it holds.

import type { Total } from '../../policy/limits.ts'
import type { Limit } from '../../schema/controls.ts'
import { LIMIT_SCOPES } from '../../schema/controls.ts'
import type { Snapshot } from '../snapshot.ts'

/** In milliseconds, each 128 times the last: from one millisecond to about three days. */
const SPANS = [1, 2 ** 7, 2 ** 14, 2 ** 21, 2 ** 28]
const LOW_BITS = 26

/** The columns of `payments` that a grouping can have, in the order of its bits. */
const COLUMNS = [...LIMIT_SCOPES, 'symbol'] as const

export type PaymentGroup = Record<(typeof COLUMNS)[number], string>

/** By grouping and name, and then by the start of the window. `addToTotals` keeps them in step with the table. */
export type KnownTotals = Map<string, Map<number, Total>>

const groupingOf = ({ per, symbol }: Limit): number =>
  COLUMNS.reduce(
    (bits, column, bit) =>
      (column === 'symbol' ? symbol !== undefined : per.includes(column)) ? bits | (1 << bit) : bits,
    0,
  )

const columnsOf = (grouping: number): (keyof PaymentGroup)[] => COLUMNS.filter((_, bit) => grouping & (1 << bit))

/** No handle has a space, so the parts cannot run together. */
const nameOf = (grouping: number, group: PaymentGroup): string =>
  columnsOf(grouping)
    .map((column) => `${group[column]} `)
    .join('')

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

/** `sign` is 1 for a commit, and -1 when it is given back. `moment` is the commit's in both cases. */
export function addToTotals(
  { db, head, totals }: Snapshot,
  payment: PaymentGroup & { amount: number },
  moment: number,
  sign: 1 | -1,
): void {
  const high = Math.floor(payment.amount / 2 ** LOW_BITS)
  const low = payment.amount % 2 ** LOW_BITS
  for (const { grouping } of db.all<{ grouping: number }>(
    'SELECT grouping FROM payment_groupings WHERE ledger = ?',
    head.id,
  )) {
    const name = nameOf(grouping, payment)
    db.run(ADD, head.id, grouping, name, moment, sign, sign * high, sign * low)
    const known = totals?.get(`${grouping} ${name}`)
    for (const [since, { count, amount }] of known ?? []) {
      if (moment >= since) known?.set(since, { count: count + sign, amount: amount + BigInt(sign * payment.amount) })
    }
  }
}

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
  return { count: sums?.count ?? 0, amount: (BigInt(sums?.high ?? 0) << BigInt(LOW_BITS)) + BigInt(sums?.low ?? 0) }
}

/** What the limit counts in the group, from that moment on. Totals are not kept by revision: this is the present one. */
export function totalSince(ledger: Snapshot, limit: Limit, group: PaymentGroup, since: number): Total {
  const grouping = groupingOf(limit)
  const name = nameOf(grouping, group)
  const known = ledger.totals?.get(`${grouping} ${name}`) ?? new Map<number, Total>()
  const total = known.get(since) ?? readTotal(ledger, grouping, name, since)
  ledger.totals?.set(`${grouping} ${name}`, known.set(since, total))
  return total
}
