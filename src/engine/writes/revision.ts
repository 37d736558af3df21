import { snapshotAt } from '../../store/history.ts'
import type { Transaction } from '../../store/transaction.ts'
import type { RequestContext } from '../request.ts'

/**
 * Runs `work` as the ledger's next revision. Once that is on disk, the request's ledger is the one that it left. With
 * `payment`, an id, `work` may read no other payment, add a step only to that one, and write no record.
 */
export async function writeRevision<Result>(
  request: RequestContext,
  work: (transaction: Transaction) => Result,
  payment?: string,
): Promise<Result> {
  const { engine, ledger, isRevocation } = request
  const [result, { view, isEmpty }] = await engine.store.writeInGroup(ledger.head.handle, work, {
    isRevocation,
    payment,
  })
  request.ledger = isEmpty ? (snapshotAt(view, view.head.revision - 1) ?? ledger) : view
  return result
}
