// Gathers the rules that are in force at a record, in the order in which a check lists them.
import { LIMITS } from '../limits.ts'
import type { RuleSource } from '../schema/answers.ts'
import type { Filter, Rule } from '../schema/rules.ts'
import { domainChain, type Facts, isReference, type RecordFacts } from './facts.ts'

/** Where a rule takes effect. A policy's values take effect where the policy is referred to. */
export interface Level {
  name: 'server' | 'ledger' | 'domain' | 'record'
  holder?: RecordFacts
}

export interface RuleInForce {
  /** A policy's value has the policy's `record` filled in. */
  rule: Rule
  level: Level
  source: RuleSource
  policyFilter?: Filter
  /** The domains of the policies that it came through. It covers only records within all of them. */
  confinedTo?: string[]
}

/** A rule, or a policy whose values are in force. */
export type Entry = RuleInForce | { policy: string; level: Level }

export function isPolicyBased(facts: Facts): boolean {
  return facts.ledger.data.config?.['access.strategy'] === 'policy-based'
}

export function serverEntries(rules: Rule[]): RuleInForce[] {
  const level: Level = { name: 'server' }
  return rules.map((rule, index) => ({ rule, level, source: { record: 'server', handle: 'server', index } }))
}

function entriesOf(facts: Facts, name: Level['name'], holder: RecordFacts, indexKeys?: string[]): Entry[] {
  const level = { name, holder }
  return facts
    .rulesOf(holder, 'access', indexKeys)
    .map(({ index, entry }) =>
      isReference(entry)
        ? { policy: entry.policy, level }
        : { rule: entry, level, source: { record: holder.kind, handle: holder.handle, index } },
    )
}

/** What is in force throughout the ledger. With `indexKeys`, what cannot match that principal may be left out. */
export function ledgerEntries(facts: Facts, indexKeys?: string[]): Entry[] {
  if (!isPolicyBased(facts)) return entriesOf(facts, 'ledger', facts.ledger, indexKeys)
  const level: Level = { name: 'ledger', holder: facts.ledger }
  return facts
    .accessPolicies(indexKeys)
    .filter(({ status }) => status === 'active')
    .map(({ handle }) => ({ policy: handle, level }))
}

const domainEntries = (facts: Facts, innermost: string | undefined, indexKeys?: string[]): Entry[] =>
  domainChain(facts, innermost).flatMap((domain) => entriesOf(facts, 'domain', domain, indexKeys))

const addsRules = (facts: Facts, record: RecordFacts): boolean => record.kind !== 'ledger' && !isPolicyBased(facts)

/** What the record's domains add to that. */
export const inheritedEntries = (facts: Facts, record: RecordFacts, indexKeys?: string[]): Entry[] =>
  addsRules(facts, record) ? domainEntries(facts, record.domain, indexKeys) : []

export const ownEntries = (facts: Facts, record: RecordFacts, indexKeys?: string[]): Entry[] =>
  addsRules(facts, record) ? entriesOf(facts, record.kind === 'domain' ? 'domain' : 'record', record, indexKeys) : []

export function localEntries(facts: Facts, record: RecordFacts, indexKeys?: string[]): Entry[] {
  return inheritedEntries(facts, record, indexKeys).concat(ownEntries(facts, record, indexKeys))
}

function throughout(facts: Facts, domain: string, indexKeys: string[]): RuleInForce[] {
  const gather = (): RuleInForce[] =>
    addExpanded(
      [],
      facts,
      domain === '' ? ledgerEntries(facts, indexKeys) : domainEntries(facts, domain, indexKeys),
      indexKeys,
    )
  return facts.inForceThroughout?.(domain, indexKeys, gather) ?? gather()
}

/** The rules of the server and of the ledger, with each policy replaced by its values. */
export function wideRules(facts: Facts | undefined, serverRules: Rule[], indexKeys: string[]): RuleInForce[] {
  return serverEntries(serverRules).concat(facts ? throughout(facts, '', indexKeys) : [])
}

/** Adds the rules of the record's domains, and then its own, to those of `wideRules`. */
export function rulesAtRecord(
  facts: Facts,
  record: RecordFacts,
  wide: RuleInForce[],
  indexKeys: string[],
): RuleInForce[] {
  if (!addsRules(facts, record)) return wide
  const inherited = record.domain ? wide.concat(throughout(facts, record.domain, indexKeys)) : wide.slice()
  return addExpanded(inherited, facts, ownEntries(facts, record, indexKeys), indexKeys)
}

/** The rule itself, or the policy's values followed by those that it inherits. */
export function expand(facts: Facts, entry: Entry, indexKeys?: string[]): RuleInForce[] {
  return addExpanded([], facts, [entry], indexKeys)
}

function addExpanded(rules: RuleInForce[], facts: Facts, entries: Entry[], indexKeys?: string[]): RuleInForce[] {
  for (const entry of entries) {
    if ('policy' in entry) addValues(rules, facts, entry, indexKeys)
    else rules.push(entry)
  }
  return rules
}

function addValues(rules: RuleInForce[], facts: Facts, entry: Exclude<Entry, RuleInForce>, indexKeys?: string[]): void {
  let confinedTo: string[] | undefined
  let handle: string | undefined = entry.policy
  for (let depth = 0; handle !== undefined && depth < LIMITS.chain; depth++) {
    const policy: RecordFacts<'policy'> | undefined = facts.find('policy', handle)
    if (policy?.data.schema !== 'access') break
    if (policy.domain !== undefined) confinedTo = [...(confinedTo ?? []), policy.domain]
    for (const { index, entry: value } of facts.rulesOf(policy, 'values', indexKeys)) {
      const source: RuleSource = { record: 'policy', handle, index }
      rules.push({ rule: value as Rule, level: entry.level, source, policyFilter: policy.data.filter, confinedTo })
    }
    handle = policy.data.extend
  }
}
