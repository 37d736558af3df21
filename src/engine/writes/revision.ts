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
  const [result, revision] = await store.writeInGroup(
    handle,
    (transaction) => {
      const made = work(transaction)
      return [made, transaction.view.head.revision - (transaction.isEmpty ? 1 : 0)] as const
    },
    request.isRevocation,
  )
  const latest = store.ledger(handle) ?? request.ledger
  request.ledger = snapshotAt(latest, revision) ?? latest
  return result
}
