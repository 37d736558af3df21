// Lets a forecast skip work. A record's fingerprint lists the rules that apply to it, and how their filters came out.
// May skip: a record whose owners and fingerprints, before and after the writes, are those of a record already
// compared, since every key gets the same answers at both. A fingerprint leaves out only rules that cannot grant there.

import { native } from '../../crypto/native.ts'
import { isKeyText } from '../../crypto/points.ts'
import { hashOf } from '../../crypto/proof.ts'
import type { Facts, RecordFacts } from '../../policy/facts.ts'
import { failingKey } from '../../policy/filters.ts'
import {
  type Entry,
  expand,
  ledgerEntries,
  localEntries,
  type RuleInForce,
  serverEntries,
} from '../../policy/in-force.ts'
import { ANYONE, indexKey, indexKeysOfRule } from '../../policy/index-keys.ts'
import { appliesTo, type Permission, targetOf } from '../../policy/scope.ts'
import { INNER_KINDS, NAMED_KINDS, type NamedKind } from '../../schema/kinds.ts'
import { REAL_ACTIONS } from '../../schema/names.ts'
import { CutOff, StepBudget } from '../../schema/pattern.ts'
import type { Filter, Rule } from '../../schema/rules.ts'

const holdsOthers = (kind: string): boolean => kind === 'ledger' || kind === 'domain'

/** What a forecast asks at a record: every action on it, adding a proof, and creating records within it. */
export const FORECAST_PERMISSIONS = Object.fromEntries(
  NAMED_KINDS.map((kind): [NamedKind, Permission[]] => [
    kind,
    [
      ...REAL_ACTIONS.map((action) => ({ action, kind })),
      { action: 'create', kind: `${kind}-proof` },
      ...(holdsOthers(kind) ? INNER_KINDS : [])
        .filter((inner) => inner !== kind)
        .map((inner) => ({ action: 'create' as const, kind: inner })),
    ],
  ]),
) as Record<NamedKind, Permission[]>

/** Each rule's text, with the index keys of those whom it can match. */
export type RuleFingerprint = Map<string, string[]>

const dependsOnRecord = ({ rule, policyFilter, confinedTo }: RuleInForce): boolean =>
  Boolean(rule.filter || policyFilter || confinedTo)

/** A record on which a pattern is cut off shares its fingerprint with no other. */
function outcomeOfFilter(filter: Filter, record: RecordFacts): boolean | string {
  try {
    return failingKey(filter, record, new StepBudget()) === undefined
  } catch (error) {
    if (error instanceof CutOff) return hashOf(native, [record.data, record.labels])
    throw error
  }
}

const keysNamedBy = ({ signer, bearer }: Rule): string[] =>
  JSON.stringify([signer, bearer])
    .split('"')
    .filter(isKeyText)
    .map((key) => indexKey('key', key))

export class RuleFingerprints {
  readonly #facts: Facts
  readonly #wide: RuleInForce[]
  readonly #varying: RuleInForce[]
  readonly #namedAtGate: string[]
  readonly #common = new Map<string, RuleFingerprint>()

  constructor(facts: Facts, serverRules: Rule[]) {
    this.#facts = facts
    this.#wide = [...serverEntries(serverRules), ...this.#expanded(ledgerEntries(facts))]
    this.#varying = this.#wide.filter(dependsOnRecord)
    const gate = { action: 'access', kind: 'ledger', record: facts.ledger, creating: false } as const
    this.#namedAtGate = this.#wide.filter((one) => appliesTo(facts, one, gate)).flatMap(({ rule }) => keysNamedBy(rule))
  }

  #expanded(entries: Entry[]): RuleInForce[] {
    return entries.flatMap((entry) => expand(this.#facts, entry))
  }

  #fingerprint(
    rules: RuleInForce[],
    record: RecordFacts,
    permissions = FORECAST_PERMISSIONS[record.kind as NamedKind],
  ): RuleFingerprint {
    const fingerprint: RuleFingerprint = new Map()
    for (const inForce of rules) {
      const { rule, policyFilter = {} } = inForce
      const passes = [policyFilter, rule.filter ?? {}].map((filter) => outcomeOfFilter(filter, record))
      if (passes.includes(false) && !holdsOthers(record.kind)) continue
      const reached = permissions.map((permission) => {
        const target = targetOf(record, permission)
        return target && appliesTo(this.#facts, inForce, target) ? 1 : 0
      })
      if (!reached.includes(1)) continue
      const text = JSON.stringify([
        reached.join(''),
        passes,
        inForce.level.name === 'server',
        holdsOthers(record.kind) ? inForce.policyFilter : !inForce.policyFilter,
        rule,
      ])
      // Under a rule that lists no one, a key that it excludes or that the gate names fares unlike an unknown key.
      const indexKeys = indexKeysOfRule(rule)
      fingerprint.set(
        text,
        indexKeys.includes(ANYONE) ? [...indexKeys, ...keysNamedBy(rule), ...this.#namedAtGate] : indexKeys,
      )
    }
    return fingerprint
  }

  /** The rules that bear on every record of this one's kind alike. */
  common(record: RecordFacts): RuleFingerprint {
    let fingerprint = this.#common.get(record.kind)
    fingerprint ??= this.#fingerprint(
      this.#wide.filter((inForce) => !dependsOnRecord(inForce)),
      record,
    )
    this.#common.set(record.kind, fingerprint)
    return fingerprint
  }

  /** The other rules that bear on it. */
  own(record: RecordFacts): RuleFingerprint {
    return this.#fingerprint([...this.#varying, ...this.#expanded(localEntries(this.#facts, record))], record)
  }

  gate(): RuleFingerprint {
    return this.#fingerprint(this.#wide, this.#facts.ledger, [{ action: 'access', kind: 'ledger' }])
  }
}

/** The index keys of the rules that only one of the two has. */
export function indexKeysThatDiffer(one: RuleFingerprint, other: RuleFingerprint): string[] {
  const onlyIn = (first: RuleFingerprint, second: RuleFingerprint): string[] =>
    [...first].flatMap(([text, indexKeys]) => (second.has(text) ? [] : indexKeys))
  return [...onlyIn(one, other), ...onlyIn(other, one)]
}
