// Ordered walks over payments. A place is the revision of the filing, negated when the newest come first.

import type { Scan } from '../scans.ts'
import type { Snapshot } from '../snapshot.ts'
import type { PaymentRow } from './steps.ts'
import { PAYMENT_COLUMNS, paymentRowNamed } from './steps.ts'

/** The wallets that are indexed under the key or once were, so dropped ones too. */
export function walletsEverUnder({ db, head }: Snapshot, indexKey: string, limit: number): string[] {
  const sql = `SELECT DISTINCT handle FROM terms INDEXED BY terms_by_handle
    WHERE term = ? AND kind = 'wallet' AND ledger = ? AND list = 'about' AND actions = 'any' LIMIT ?`
  return db.all<{ handle: string }>(sql, indexKey, head.id, limit).map(({ handle }) => handle)
}

export class PaymentScans {
  readonly start: number
  readonly #ledger: Snapshot
  readonly #sign: 1 | -1

  constructor(ledger: Snapshot, oldestFirst: boolean) {
    this.start = oldestFirst ? 0 : -(ledger.head.revision + 1)
    this.#ledger = ledger
    this.#sign = oldestFirst ? 1 : -1
  }

  #scan(from: string, ...values: string[]): Scan<number> {
    const { db, head } = this.#ledger
    const order = this.#sign > 0 ? 'payment > ?2 ORDER BY payment' : 'payment < ?2 ORDER BY payment DESC'
    const sql = `SELECT DISTINCT payment FROM ${from} AND ledger = ?1 AND ${order} LIMIT ?3`
    return (after, limit) =>
      db
        .all<{ payment: number }>(sql, head.id, Math.abs(after), limit, ...values)
        .map(({ payment }) => this.#sign * payment)
  }

  all(): Scan<number> {
    return this.#scan('payments WHERE TRUE')
  }

  filedBy(signer: string): Scan<number> {
    return this.#scan('payments INDEXED BY payments_by_signer WHERE signer = ?4', signer)
  }

  paidFrom(source: string): Scan<number> {
    return this.#scan('payments INDEXED BY payments_by_source WHERE source = ?4', source)
  }

  decidedBy(signer: string): Scan<number> {
    return this.#scan(
      "payment_steps INDEXED BY payment_steps_by_approver WHERE step IN ('approved', 'rejected') AND signer = ?4",
      signer,
    )
  }

  named(handle: string): number[] {
    const row = paymentRowNamed(this.#ledger, handle)
    return row ? [this.#sign * row.payment] : []
  }

  /** The places of those that are neither closed nor expired. */
  open(now: number): number[] {
    const { db, head } = this.#ledger
    const sql =
      'SELECT payment FROM payments INDEXED BY payments_open WHERE ledger = ? AND closed IS NULL AND expires > ?'
    return db.all<{ payment: number }>(sql, head.id, now).map(({ payment }) => this.#sign * payment)
  }

  rowAt(place: number): PaymentRow | undefined {
    const { db, head } = this.#ledger
    return db.get<PaymentRow>(
      `SELECT ${PAYMENT_COLUMNS} FROM payments WHERE ledger = ? AND payment = ?`,
      head.id,
      Math.abs(place),
    )
  }
}
