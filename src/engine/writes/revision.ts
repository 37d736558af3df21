import { snapshotAt } from '../../store/history.ts'
import type { Transaction } from '../../store/transaction.ts'
import type { RequestContext } from '../request.ts'

/** Runs `work` as the ledger's next revision. Once that is on disk, the request's ledger is the one that it left. */
export async function writeRevision<Result>(
  request: RequestContext,
  work: (transaction: Transaction) => Result,
): Promise<Result> {
  const { store } = request.engine
  const { handle } = request.ledger.head
  const [result, { view, written, isEmpty }] = await store.writeInGroup(handle, work, request.isRevocation)
  if (written.length === 0 && !isEmpty) request.ledger = view
  else {
    // A later write of the group may have replaced the system key, which the view would not know.
    const latest = store.ledger(handle) ?? request.ledger
    request.ledger = snapshotAt(latest, view.head.revision - (isEmpty ? 1 : 0)) ?? latest
  }
  return result
}
