// The revisions of one group of writes, which share a SQLite transaction.
import { trackClock } from './clock.ts'
import type { Head, Snapshot } from './snapshot.ts'
import type { SnapshotCache } from './snapshot-cache.ts'
import type { Sqlite } from './sqlite.ts'
import { Transaction } from './transaction.ts'

/** Within a transaction. */
export function headToWrite(db: Sqlite, handle: string): Head {
  const head = db.get<Head>('SELECT id, handle, revision, moment FROM ledgers WHERE handle = ?', handle)
  if (!head) throw new Error(`The store has no ledger ${handle}`)
  return head
}

/** Payments change no record, so a run of them reads rules, wallets and keys from the same caches as checks do. */
export class WriteGroup {
  readonly #db: Sqlite
  readonly #committed: SnapshotCache
  /** All of the group's writes had arrived by then, and none was answered. */
  readonly #now = Date.now()
  /** Where each ledger stands. Absent once a record is written, which no cache may see before the commit. */
  #latest: Map<string, Snapshot> | undefined = new Map()

  /** Within the transaction, before anything is written. */
  constructor(db: Sqlite, committed: SnapshotCache) {
    this.#db = db
    this.#committed = committed
  }

  /** Begins the ledger's next revision. */
  begin(handle: string): Transaction {
    const last = this.#latest && (this.#latest.get(handle) ?? this.#committed.latest(handle))
    const head = last?.head ?? headToWrite(this.#db, handle)
    trackClock(this.#db, head, this.#now)
    return new Transaction(this.#db, last ?? head, this.#now)
  }

  finish(transaction: Transaction): void {
    const { view, written, isEmpty } = transaction
    transaction.finish()
    if (written.length > 0) this.#latest = undefined
    else if (!isEmpty) this.#latest?.set(view.head.handle, view)
  }
}
