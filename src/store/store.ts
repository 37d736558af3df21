import { LRUCache } from 'lru-cache'
import { Keyring, NO_VAULT } from './keyring.ts'
import { formatOf, migrate } from './migrations.ts'
import { type Head, Snapshot } from './snapshot.ts'
import { Sqlite } from './sqlite.ts'
import { Transaction } from './transaction.ts'

export type SettingName = 'mode' | 'operator'

function configure(db: Sqlite): void {
  db.exec(`
    -- Checks read while a write is under way.
    PRAGMA journal_mode = WAL;
    -- With less, a power cut can undo an acknowledged revocation.
    PRAGMA synchronous = FULL;
    -- The log shrinks back after a large write.
    PRAGMA journal_size_limit = 16777216;
  `)
}

/** One connection to a store. Each thread opens its own. */
export class Store {
  readonly db: Sqlite
  readonly keyring: Keyring
  readonly #latest = new LRUCache<string, Snapshot>({ max: 64 })

  /** Creates the store if the file is missing, and migrates an older one. `:memory:` gives a temporary store. */
  constructor(path: string) {
    this.db = new Sqlite(path)
    try {
      // Another process, such as a backup tool, may hold the lock for a moment.
      this.db.exec('PRAGMA busy_timeout = 1000')
      const format = formatOf(this.db, path)
      configure(this.db)
      migrate(this.db, format)
      this.keyring = new Keyring(NO_VAULT)
    } catch (error) {
      this.db.close()
      throw error
    }
  }

  setting(name: SettingName): string | undefined {
    return this.db.get<{ value: string }>('SELECT value FROM settings WHERE name = ?', name)?.value
  }

  setSetting(name: SettingName, value: string): void {
    this.db.run('INSERT OR REPLACE INTO settings VALUES (?, ?)', name, value)
  }

  #head(handle: string): Head | undefined {
    return this.db.get<Head>('SELECT id, handle, revision, moment FROM ledgers WHERE handle = ?', handle)
  }

  /** The ledger as it is now. Its revision is read on every call, so a write holds from the very next one. */
  ledger(handle: string): Snapshot | undefined {
    const head = this.#head(handle)
    if (!head) return undefined
    const latest = this.#latest.get(handle)
    if (latest?.head.revision === head.revision) return latest
    const snapshot = new Snapshot(this.db, head)
    this.#latest.set(handle, snapshot)
    return snapshot
  }

  /** Runs `work` as the next revision of an existing ledger. All of it is kept, or none if it throws. */
  write<Result>(handle: string, now: number, work: (transaction: Transaction) => Result): Result {
    return this.db.transaction(() => {
      const head = this.#head(handle)
      if (!head) throw new Error(`The store has no ledger ${handle}`)
      return this.#revise(head, now, work)
    })
  }

  /** As `write`, for the first revision of a new ledger. */
  found<Result>(handle: string, now: number, work: (transaction: Transaction) => Result): Result {
    return this.db.transaction(() => {
      const id = this.db.run('INSERT INTO ledgers (handle, revision, moment) VALUES (?, 0, 0)', handle)
      return this.#revise({ id, handle, revision: 0, moment: 0 }, now, work)
    })
  }

  #revise<Result>(head: Head, now: number, work: (transaction: Transaction) => Result): Result {
    const transaction = new Transaction(this.db, head, now)
    const result = work(transaction)
    transaction.finish()
    return result
  }

  close(): void {
    this.db.close()
  }
}
