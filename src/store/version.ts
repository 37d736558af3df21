import { LRUCache } from 'lru-cache'
import type { Proof } from '../crypto/proof.ts'
import type { RecordFacts } from '../policy/facts.ts'
import type { DataOf } from '../schema/data.ts'
import type { Kind } from '../schema/kinds.ts'
import type { Sqlite } from './sqlite.ts'

export type ChangeAction = 'create' | 'update' | 'proof' | 'drop'

/** The columns of `versions` that say what a record is. */
export interface VersionRow {
  id: number
  handle: string
  luid: string
  change: number
  action: ChangeAction
  origin: number
  base: number
  since: number
  hash: string
  moment: number
  status: string | null
  labels: string | null
  owners: string
  domain: string | null
  /** How many rows it has in `rules`. */
  rules: number
  /** Those rules as a JSON list of `ListedRule`, if that is short. */
  inlineRules: string | null
}

/** One change of a record: the proofs that it added, and the status and labels that it left. */
export type Step = Pick<VersionRow, 'action' | 'status' | 'labels'> & { proofs: Proof[] }

export const STORED_COLUMNS =
  'id, handle, luid, change, action, origin, base, since, hash, moment, status, labels, owners, domain, rules, brief'

/** For a SELECT that gives a `VersionRow`. */
export const VERSION_COLUMNS = STORED_COLUMNS.replace('brief', 'brief AS inlineRules')

/** The kinds that take part in the decisions about other records, and so are read again and again. */
export function isShared(kind: Kind): boolean {
  return kind === 'ledger' || kind === 'domain' || kind === 'policy' || kind === 'schema'
}

// Keyed by the hash of the data, so an entry cannot go stale.
const sharedData = new LRUCache<string, object>({ maxSize: 8_000_000 })

/** A record as one change left it. Its data and proofs are read when they are first needed. */
export class Version<K extends Kind = Kind> implements RecordFacts<K> {
  readonly kind: K
  readonly row: VersionRow
  readonly handle: string
  readonly status: string | undefined
  readonly domain: string | undefined
  readonly #db: Sqlite
  #data: DataOf[K] | undefined
  #owners: string[] | undefined

  constructor(db: Sqlite, kind: K, row: VersionRow, data?: DataOf[K]) {
    this.#db = db
    this.kind = kind
    this.row = row
    this.handle = row.handle
    this.status = row.status ?? undefined
    this.domain = row.domain ?? undefined
    this.#data = data
  }

  get owners(): string[] {
    this.#owners ??= JSON.parse(this.row.owners) as string[]
    return this.#owners
  }

  get labels(): string[] | undefined {
    return this.row.labels === null ? undefined : JSON.parse(this.row.labels)
  }

  get data(): DataOf[K] {
    this.#data ??= (isShared(this.kind) ? sharedData.get(this.row.hash) : undefined) as DataOf[K] | undefined
    if (!this.#data) {
      const text = this.dataText()
      this.#data = JSON.parse(text) as DataOf[K]
      if (isShared(this.kind)) sharedData.set(this.row.hash, this.#data, { size: text.length + 200 })
    }
    return this.#data
  }

  dataText(): string {
    const content = this.#db.get<{ data: string }>('SELECT data FROM contents WHERE id = ?', this.row.base)
    if (!content) throw new Error(`The store has no contents for version ${this.row.base}`)
    return content.data
  }

  /** This change and those before it back to the latest create or update, oldest first. */
  steps(): Step[] {
    return this.#db
      .all<Omit<Step, 'proofs'> & { proofs: string }>(
        `SELECT action, status, labels, proofs FROM versions INDEXED BY versions_by_luid JOIN contents USING (id)
         WHERE luid = ?1 AND change BETWEEN (SELECT change FROM versions WHERE id = ?2) AND ?3 ORDER BY change`,
        this.row.luid,
        this.row.base,
        this.row.change,
      )
      .map((step) => ({ ...step, proofs: JSON.parse(step.proofs) }))
  }

  proofs(): Proof[] {
    return this.steps().flatMap((step) => step.proofs)
  }
}
