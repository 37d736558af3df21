// Opens SQLite on Bun or on Deno. This and http/listen.ts are the only files that know the runtime.
import process from 'node:process'
import { setImmediate } from 'node:timers'

export type Value = string | number | null | Uint8Array

interface Statement {
  get(...values: Value[]): unknown
  all(...values: Value[]): unknown[]
  run(...values: Value[]): { lastInsertRowid: number | bigint; changes: number | bigint }
  finalize?(): void
}

interface Connection {
  exec(sql: string): unknown
  prepare(sql: string): Statement
  close(): void
}

function connect(path: string, readOnly: boolean): Connection {
  if (process.versions.bun) {
    const { Database } = process.getBuiltinModule('bun:sqlite') as typeof import('bun:sqlite')
    return new Database(path, readOnly ? { readonly: true } : { readwrite: true, create: true })
  }
  const { DatabaseSync } = process.getBuiltinModule('node:sqlite')
  return new DatabaseSync(path, { readOnly })
}

export const SQLITE_BUSY = 5

// SQLITE_BUSY, LOCKED, READONLY, IOERR, FULL, CANTOPEN and PROTOCOL.
const PASSING_FAULTS = [5, 6, 8, 10, 13, 14, 15]

/** SQLite's primary result code, if the error is one of its own. */
export function resultCodeOf(error: unknown): number | undefined {
  const { errno, errcode, code } = (error ?? {}) as { errno?: number; errcode?: number; code?: unknown }
  const result = String(code).includes('SQLITE') ? (errcode ?? errno) : undefined
  return result === undefined ? undefined : result & 0xff
}

/** Whether the store is locked, full or out of reach: a fault that can pass, and that left nothing half written. */
export function isUnavailable(error: unknown): boolean {
  return PASSING_FAULTS.includes(resultCodeOf(error) ?? 0)
}

/** SQLITE_CORRUPT or SQLITE_NOTADB. */
export function isDamage(error: unknown): boolean {
  return [11, 26].includes(resultCodeOf(error) ?? 0)
}

/** Stands for an error of SQLite on another thread. */
export function sqliteError(message: string, resultCode: number): Error {
  return Object.assign(new Error(message), { code: 'ERR_SQLITE_ERROR', errcode: resultCode })
}

export interface ReadBatch {
  /** How many waited for it. */
  sharedBy: number
}

/** One connection. Each statement is prepared the first time that it is used. */
export class Sqlite {
  readonly #connection: Connection
  readonly #statements = new Map<string, Statement>()
  #nextReadBatch: Promise<void> | undefined
  #waiting = 0
  #readBatch: ReadBatch | undefined
  #isClosed = false

  constructor(path: string, readOnly = false) {
    this.#connection = connect(path, readOnly)
  }

  #prepared(sql: string): Statement {
    let statement = this.#statements.get(sql)
    if (!statement) {
      // SQLite plans a statement anew on every run once the planner has looked at a bound value. A plus hides it.
      statement = this.#connection.prepare(sql.replaceAll('?', '+?'))
      this.#statements.set(sql, statement)
    }
    return statement
  }

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return (this.#prepared(sql).get(...values) ?? undefined) as Row | undefined
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.#prepared(sql).all(...values) as Row[]
  }

  /** Returns the rowid of the last row inserted. */
  run(sql: string, ...values: Value[]): number {
    return Number(this.#prepared(sql).run(...values).lastInsertRowid)
  }

  exec(sql: string): void {
    this.#connection.exec(sql)
  }

  /**
   * Resolves in the event loop's next turn, inside a read transaction that begins then and ends with that turn. So it
   * sees every write from before the call. Those who wait together share its lock, which takes longer to get than a
   * row takes to find, and go through each later step together, while that code is in the processor's cache.
   */
  nextReadBatch(): Promise<void> {
    this.#waiting++
    this.#nextReadBatch ??= new Promise((resolve) => {
      setImmediate(() => {
        const readBatch = { sharedBy: this.#waiting }
        this.#waiting = 0
        this.#nextReadBatch = undefined
        this.#endReading()
        if (!this.#isClosed) this.run('BEGIN')
        this.#readBatch = this.#isClosed ? undefined : readBatch
        resolve()
      })
      setImmediate(() => this.#endReading())
    })
    return this.#nextReadBatch
  }

  /** Stands for the read transaction of `nextReadBatch` while that is open. What is read within one cannot change. */
  get readBatch(): ReadBatch | undefined {
    return this.#readBatch
  }

  #endReading(): void {
    if (this.#readBatch) this.#rollBack()
    this.#readBatch = undefined
  }

  /** `work` must not await: the transaction ends when it returns. */
  transaction<Result>(work: () => Result): Result {
    this.#endReading()
    this.run('BEGIN IMMEDIATE')
    try {
      const result = work()
      this.run('COMMIT')
      return result
    } catch (error) {
      this.#rollBack()
      throw error
    }
  }

  #rollBack(): void {
    try {
      this.run('ROLLBACK')
    } catch {
      // SQLite has already rolled back after a full disk or an I/O error.
    }
  }

  close(): void {
    this.#endReading()
    this.#isClosed = true
    for (const statement of this.#statements.values()) statement.finalize?.()
    this.#statements.clear()
    this.#connection.close()
  }
}
