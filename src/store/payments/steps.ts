// Stores the filing and the steps of a payment, and keeps the tables that are derived from them in step.
import type { PaymentData, PaymentStepName } from '../../schema/payments.ts'
import type { Snapshot } from '../snapshot.ts'
import type { Sqlite } from '../sqlite.ts'
import type { PaymentGroup } from './totals.ts'
import { addToTotals } from './totals.ts'

/** The columns of `payment_steps` that the revision's hash covers. */
export interface PaymentStepRow {
  handle: string
  step: 'filed' | PaymentStepName
  signer: string
  key: string
  /** JSON of `FilingFacts`, or of a commit's `{approvers}`. */
  facts: string | null
  proof: string
}

export interface FilingFacts {
  luid: string
  hash: string
  data: PaymentData
  /** In milliseconds. */
  expires: number
  /** The source's. */
  domain?: string
}

/** The columns of `payments`. */
export interface PaymentRow extends PaymentGroup {
  /** The revision of the filing. */
  payment: number
  handle: string
  amount: number
  moment: number
  expires: number
  closed: PaymentStepName | null
  committed: number | null
}

export const PAYMENT_COLUMNS =
  'payment, handle, signer, source, target, domain, symbol, amount, moment, expires, closed, committed'
export const STEP_COLUMNS = 'handle, step, signer, key, facts, proof'

export function paymentRowNamed({ db, head }: Snapshot, handle: string): PaymentRow | undefined {
  const sql = `SELECT ${PAYMENT_COLUMNS} FROM payments INDEXED BY payments_by_handle WHERE ledger = ? AND handle = ?`
  return db.get<PaymentRow>(sql, head.id, handle)
}

function openPayment({ db, head }: Snapshot, { handle, signer, facts }: PaymentStepRow): number {
  const { data, expires, domain = '' } = JSON.parse(facts ?? '') as FilingFacts
  const what = [data.source, data.target, domain, data.symbol, data.amount]
  db.run(
    'INSERT INTO payments VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL, NULL)',
    head.id,
    head.revision,
    handle,
    signer,
    ...what,
    head.moment,
    expires,
  )
  return head.revision
}

function advancePayment(view: Snapshot, { handle, step }: PaymentStepRow): number {
  const row = paymentRowNamed(view, handle)
  if (!row) throw new Error(`payment ${handle} has a step, but was never filed`)
  // The engine refuses these first. Here they stop an audit's replay, and would stop a fault from paying twice.
  if (row.closed !== null && !(row.closed === 'committed' && step === 'aborted')) {
    throw new Error(`payment ${handle} is ${step} after it was ${row.closed}`)
  }
  if (step === 'approved') return row.payment
  const committed = step === 'committed' ? view.head.moment : row.committed
  view.db.run(
    'UPDATE payments SET closed = ?, committed = ? WHERE ledger = ? AND payment = ?',
    step,
    committed,
    view.head.id,
    row.payment,
  )
  if (committed !== null) addToTotals(view, row, committed, step === 'committed' ? 1 : -1)
  return row.payment
}

/** Within the transaction that writes `view`. */
export function insertPaymentStep(view: Snapshot, row: PaymentStepRow): void {
  const { handle, step, signer, key, facts, proof } = row
  const payment = step === 'filed' ? openPayment(view, row) : advancePayment(view, row)
  const { id, revision } = view.head
  view.db.run(
    'INSERT INTO payment_steps VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)',
    id,
    revision,
    payment,
    handle,
    step,
    signer,
    key,
    facts,
    proof,
  )
}

/** The filing or step that a revision holds, if it holds one. */
export function paymentStepAt(
  db: Sqlite,
  ledger: number,
  revision: number,
): (PaymentStepRow & { payment: number }) | undefined {
  return db.get(
    `SELECT payment, ${STEP_COLUMNS} FROM payment_steps WHERE ledger = ? AND revision = ?`,
    ledger,
    revision,
  )
}
