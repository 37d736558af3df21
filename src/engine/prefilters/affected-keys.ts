// The keys whose access at a record some writes may have changed. It may give too many, never too few.

import { STRANGER } from '../../crypto/points.ts'
import type { Identity, RecordFacts } from '../../policy/facts.ts'
import { ANYONE, LEDGER_OWNER, nameIn, RECORD_OWNER, term } from '../../policy/index-keys.ts'
import { keysOfMembers, registeredKeys, type Scan } from '../../store/scans.ts'
import type { Overlay } from '../changes/overlay.ts'

const everyKeyOf = (scan: Scan<string> | undefined): string[] => scan?.('', Number.MAX_SAFE_INTEGER) ?? []

export class Suspects {
  readonly #after: Overlay
  /** By term, the keys that themselves changed: their signer, their links or their way through the gate. */
  readonly #changed = new Map<string, Set<string>>()
  readonly #stored = new Map<string, string[]>()

  constructor(after: Overlay) {
    this.#after = after
    for (const key of after.identities.keys()) this.markChanged(key)
  }

  get anyChanged(): boolean {
    return this.#changed.size > 0
  }

  markChanged(key: string): void {
    const termsOf = (identity: Identity | undefined): string[] => [
      ...(identity?.signer === undefined ? [] : [term('handle', identity.signer)]),
      ...(identity?.links ?? []).map(({ circle }) => term('circle', circle)),
    ]
    const terms = [
      ANYONE,
      term('key', key),
      ...termsOf(this.#after.before?.identify(key)),
      ...termsOf(this.#after.identify(key)),
    ]
    for (const one of terms) this.#changed.set(one, (this.#changed.get(one) ?? new Set()).add(key))
  }

  #readKeys(filedUnder: string): string[] {
    const { before } = this.#after
    const circle = nameIn(filedUnder, 'circle')
    const handle = nameIn(filedUnder, 'handle')
    if (circle !== undefined) return everyKeyOf(before && keysOfMembers(before, circle))
    if (handle !== undefined) return [before?.find('signer', handle)?.data.public ?? []].flat()
    if (filedUnder === ANYONE) return [STRANGER, ...everyKeyOf(before && registeredKeys(before))]
    return [nameIn(filedUnder, 'key') ?? []].flat()
  }

  #ownersUnder(filedUnder: string, record: RecordFacts): string[] {
    if (filedUnder === LEDGER_OWNER) return this.#after.ledger.owners
    return filedUnder === RECORD_OWNER ? record.owners : []
  }

  /** Every key that fits one of the terms. For a rule that lists no one: those the ledger knows, and a stranger. */
  fitting(terms: string[], record: RecordFacts): string[] {
    return [...new Set(terms)].flatMap((one) => {
      const stored = this.#stored.get(one) ?? this.#readKeys(one)
      this.#stored.set(one, stored)
      return [...stored, ...this.#ownersUnder(one, record), ...(this.#changed.get(one) ?? [])]
    })
  }

  /** The keys that themselves changed, among those that fit one of the terms. */
  changedAmong(terms: string[], record: RecordFacts): string[] {
    return [...new Set(terms)].flatMap((one) => [
      ...(this.#changed.get(one) ?? []),
      ...this.#ownersUnder(one, record).filter((key) => this.#changed.has(term('key', key))),
    ])
  }
}
