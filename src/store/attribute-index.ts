// The statements behind the index keys for attributes. See policy/attribute-keys.ts.

import type { AttributeIndex, IndexedAttributes } from '../policy/attribute-keys.ts'
import { handleIn } from '../policy/attribute-keys.ts'
import { indexKey } from '../policy/index-keys.ts'
import { coversAction } from './index-rows.ts'
import type { Snapshot } from './snapshot.ts'

const HOLDERS = "kind IN ('ledger', 'domain', 'policy')"
const ATTRIBUTE = indexKey('attribute', '')

// Hops from one attribute to the next, however many rules use each.
const NEXT_ATTRIBUTE = `SELECT term FROM terms INDEXED BY terms_by_handle WHERE term > ? AND term < 'attribute;' ORDER BY term LIMIT 1`

const COUNT = `SELECT count(*) AS count FROM (SELECT 1 FROM terms INDEXED BY terms_by_handle
  WHERE term = ?1 AND ${HOLDERS} AND ledger = ?2 AND until > ?3 AND since <= ?3 LIMIT ?4)`

// A rule's rows share its holder, list and position.
const NAMED = `SELECT DISTINCT named.term AS key, named.actions FROM terms AS named
  WHERE (named.holder, named.list) IN (SELECT holder, list FROM found)
    AND named.term > 'record-has:' AND named.term < 'record-has;'
    AND (named.holder, named.list, named.position) IN (SELECT * FROM found)`

const NAMED_FOR = `WITH found AS MATERIALIZED (
    SELECT holder, list, position FROM terms INDEXED BY terms_by_handle
    WHERE term = ?1 AND ${HOLDERS} AND ledger = ?2 AND until > ?3 AND since <= ?3
  ) ${NAMED}`

export class StoredAttributeIndex implements AttributeIndex {
  readonly #ledger: Snapshot

  constructor(ledger: Snapshot) {
    this.#ledger = ledger
  }

  attributes(): IndexedAttributes {
    return this.#ledger.remember('attributes', '', () => {
      const attributes: IndexedAttributes = { signer: [], record: [] }
      const after = (key: string): string | undefined =>
        this.#ledger.db.get<{ term: string }>(NEXT_ATTRIBUTE, key)?.term
      for (let key = after(ATTRIBUTE); key !== undefined; key = after(key)) {
        if (this.#count(key, 1) === 0) continue
        const name: string | string[] = JSON.parse(key.slice(ATTRIBUTE.length))
        if (typeof name === 'string') attributes.record.push(name)
        else attributes.signer.push(name)
      }
      return attributes
    })
  }

  countUnder(key: string, most: number): number {
    return this.#ledger.remember(`count up to ${most}`, key, () => this.#count(key, most))
  }

  /** The handles that are listed in the filters of the rules for that action and that key of a principal. */
  handlesNamedFor(principalKey: string, action: string): string[] {
    if (!this.attributes().record.includes('handle')) return []
    const { db, head } = this.#ledger
    return this.#ledger.remember(`handles named for ${action}`, principalKey, () =>
      db
        .all<{ key: string; actions: string }>(
          NAMED_FOR,
          indexKey('naming-records', principalKey),
          head.id,
          head.revision,
        )
        .flatMap(({ key, actions }) => (coversAction(actions, action) ? (handleIn(key) ?? []) : []))
        .sort(),
    )
  }

  #count(key: string, most: number): number {
    const { db, head } = this.#ledger
    return db.get<{ count: number }>(COUNT, key, head.id, head.revision, most)?.count ?? 0
  }
}
