// A bounded memory of rows that checks have read, kept exactly in step with each ledger's latest revision. It holds
// what the store says, and never what was decided from it.
import type { Identity, ListedRule } from '../policy/facts.ts'
import { isSystemSigner, type Kind } from '../schema/kinds.ts'
import type { Head } from './snapshot.ts'
import type { Sqlite } from './sqlite.ts'
import { isShared, type VersionRow } from './version.ts'

const MOST_KEPT = 12_000
const OFFERS_NOTED = 16_384
const OFFERS_TO_KEEP = 3
const MOST_CHANGES = 500
const REFILL_MILLISECONDS = 60_000

const CHANGED = `SELECT kind, handle FROM versions INDEXED BY versions_by_revision
  WHERE ledger = ? AND since > ? AND since <= ? LIMIT ${MOST_CHANGES}`

/** When it is full it takes nothing for a while and then starts afresh, which is cheaper than evicting one by one. */
class Shelf<Name, Value> extends Map<Name, Value> {
  readonly #marks = new Int32Array(OFFERS_NOTED)
  readonly #times = new Uint8Array(OFFERS_NOTED)
  #offers = 0
  #emptied = performance.now()

  /** A value is kept when its `mark`, a whole number, keeps coming. What a large ledger seldom reads so takes no room. */
  offer(name: Name, value: Value, mark: number): void {
    if (++this.#offers % OFFERS_NOTED === 0) this.#times.fill(0)
    const slot = mark % OFFERS_NOTED
    const times = this.#marks[slot] === (mark | 0) ? (this.#times[slot] as number) + 1 : 1
    this.#marks[slot] = mark
    this.#times[slot] = times
    if (times < OFFERS_TO_KEEP) return
    if (this.size >= MOST_KEPT) {
      if (performance.now() - this.#emptied < REFILL_MILLISECONDS) return
      this.#emptied = performance.now()
      this.clear()
    }
    this.set(name, value)
  }
}

export const nameOfRow = (ledger: number, kind: string, handle: string): string => `${ledger} ${kind} ${handle}`

export function markOfKey(key: string): number {
  let mark = 0
  for (let at = 0; at < 5; at++) mark = mark * 67 + key.charCodeAt(at)
  return mark
}

export class RowCache {
  /** By `nameOfRow`. */
  readonly rows = new Shelf<string, VersionRow>()
  /** By ledger and key. */
  readonly identities = new Shelf<string, Identity>()
  /** A record's own rules, by its base version, which never changes. */
  readonly rules = new Shelf<number, ListedRule[]>()
  readonly #revisions = new Map<number, number>()

  /** Only a snapshot of that very revision may read or add rows. */
  isAt({ id, revision }: Head): boolean {
    return this.#revisions.get(id) === revision
  }

  /**
   * Forgets whatever has been written since, by this process or by any other. Says whether the shared records and the
   * system keys are still as they were.
   */
  advance(db: Sqlite, { id, revision }: Head): boolean {
    const known = this.#revisions.get(id) ?? revision
    const changed = db.all<{ kind: Kind; handle: string }>(CHANGED, id, known, revision)
    const isUnsure = revision < known || changed.length === MOST_CHANGES
    if (isUnsure) this.rows.clear()
    if (isUnsure || changed.some(({ kind }) => kind === 'signer' || kind === 'circle-signer')) this.identities.clear()
    for (const { kind, handle } of changed) this.rows.delete(nameOfRow(id, kind, handle))
    this.#revisions.set(id, revision)
    return (
      !isUnsure && !changed.some(({ kind, handle }) => isShared(kind) || (kind === 'signer' && isSystemSigner(handle)))
    )
  }
}
