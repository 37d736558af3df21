// Lets the writes that arrive together share one transaction, and so one sync of the disk.

import { setImmediate } from 'node:timers'
import type { Sqlite } from './sqlite.ts'
import { resultCodeOf } from './sqlite-errors.ts'

/** Keeps a transaction short, since whatever arrives meanwhile waits for it. */
const LARGEST_GROUP = 64

interface Waiting {
  work: () => unknown
  resolve(result: unknown): void
  reject(error: unknown): void
}

export class GroupCommit {
  readonly #db: Sqlite
  readonly #transaction: <Result>(work: () => Result) => Result
  readonly #waiting: Waiting[] = []

  constructor(db: Sqlite, transaction: <Result>(work: () => Result) => Result) {
    this.#db = db
    this.#transaction = transaction
  }

  /** Settles once the group is on disk. If `work` throws, its own writes are undone and the others' are kept. */
  add<Result>(work: () => Result): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#waiting.push({ work, resolve, reject }) === 1) setImmediate(() => this.#commit())
    })
  }

  #commit(): void {
    const group = this.#waiting.splice(0, LARGEST_GROUP)
    if (this.#waiting.length > 0) setImmediate(() => this.#commit())
    try {
      // A refusal waits too, because it may rest on an earlier write of the group that is then not kept.
      for (const settle of this.#transaction(() => group.map((one) => this.#attempt(one)))) settle()
    } catch (error) {
      for (const { reject } of group) reject(error)
    }
  }

  #attempt({ work, resolve, reject }: Waiting): () => void {
    this.#db.run('SAVEPOINT one_write')
    try {
      const result = work()
      this.#db.run('RELEASE one_write')
      return () => resolve(result)
    } catch (error) {
      // After a full disk or an I/O error, SQLite may have ended the whole transaction.
      if (resultCodeOf(error) !== undefined) throw error
      this.#db.run('ROLLBACK TO one_write')
      this.#db.run('RELEASE one_write')
      return () => reject(error)
    }
  }
}
