// The rules that bear on a record, in a form that can be compared. Two records with the same standing give every
// key the same answers, so a forecast decides once for all of them.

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
import { termsOfRule } from '../../policy/index-keys.ts'
import { type Ask, aimAt, reaches } from '../../policy/scope.ts'
import { INNER_KINDS, NAMED_KINDS, type NamedKind } from '../../schema/kinds.ts'
import { REAL_ACTIONS } from '../../schema/names.ts'
import { Meter } from '../../schema/pattern.ts'
import type { Rule } from '../../schema/rules.ts'

const holdsOthers = (kind: string): boolean => kind === 'ledger' || kind === 'domain'

/** What a forecast asks at a record: every action on it, adding a proof, and creating records within it. */
export const ASKS = Object.fromEntries(
  NAMED_KINDS.map((kind): [NamedKind, Ask[]] => [
    kind,
    [
      ...REAL_ACTIONS.map((action) => ({ action, kind })),
      { action: 'create', kind: `${kind}-proof` },
      ...(holdsOthers(kind) ? INNER_KINDS : [])
        .filter((inner) => inner !== kind)
        .map((inner) => ({ action: 'create' as const, kind: inner })),
    ],
  ]),
) as Record<NamedKind, Ask[]>

/** Each rule's text, with the terms of those whom it can hold for. */
export type Standing = Map<string, string[]>

const dependsOnRecord = ({ rule, policyFilter, confinedTo }: RuleInForce): boolean =>
  Boolean(rule.filter || policyFilter || confinedTo)

export class Standings {
  readonly #facts: Facts
  readonly #wide: RuleInForce[]
  readonly #varying: RuleInForce[]
  readonly #common = new Map<string, Standing>()

  constructor(facts: Facts, serverRules: Rule[]) {
    this.#facts = facts
    this.#wide = [...serverEntries(serverRules), ...this.#expanded(ledgerEntries(facts))]
    this.#varying = this.#wide.filter(dependsOnRecord)
  }

  #expanded(entries: Entry[]): RuleInForce[] {
    return entries.flatMap((entry) => expand(this.#facts, entry))
  }

  #standing(rules: RuleInForce[], record: RecordFacts, asks = ASKS[record.kind as NamedKind]): Standing {
    const standing: Standing = new Map()
    const meter = new Meter()
    for (const inForce of rules) {
      const { rule, policyFilter = {} } = inForce
      const passes = [policyFilter, rule.filter ?? {}].map((filter) => failingKey(filter, record, meter) === undefined)
      if (passes.includes(false) && !holdsOthers(record.kind)) continue
      const reached = asks.map((ask) => {
        const aim = aimAt(record, ask)
        return aim && reaches(this.#facts, inForce, aim) ? 1 : 0
      })
      if (!reached.includes(1)) continue
      const text = JSON.stringify([
        reached.join(''),
        passes,
        inForce.level.name === 'server',
        !inForce.policyFilter,
        rule,
      ])
      standing.set(text, termsOfRule(rule))
    }
    return standing
  }

  /** The rules that bear on every record of this one's kind alike. */
  common(record: RecordFacts): Standing {
    // Only the kind matters here, and for a domain that it is one.
    let standing = this.#common.get(record.kind)
    standing ??= this.#standing(
      this.#wide.filter((inForce) => !dependsOnRecord(inForce)),
      record,
    )
    this.#common.set(record.kind, standing)
    return standing
  }

  /** The other rules that bear on it. */
  own(record: RecordFacts): Standing {
    return this.#standing([...this.#varying, ...this.#expanded(localEntries(this.#facts, record))], record)
  }

  gate(): Standing {
    return this.#standing(this.#wide, this.#facts.ledger, [{ action: 'access', kind: 'ledger' }])
  }
}

/** The terms of the rules that only one of the two has. */
export function termsThatDiffer(one: Standing, other: Standing): string[] {
  const onlyIn = (first: Standing, second: Standing): string[] =>
    [...first].flatMap(([text, terms]) => (second.has(text) ? [] : terms))
  return [...onlyIn(one, other), ...onlyIn(other, one)]
}
