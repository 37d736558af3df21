// Status policies: which statuses a record may take, and whose proofs it takes to set one.
import type { StatusPolicyData } from '../schema/data.ts'
import { covers, listOf } from '../schema/names.ts'
import { StepBudget } from '../schema/pattern.ts'
import type { Filter, SignerMatcher, StatusValue } from '../schema/rules.ts'
import { domainChain, type Facts, type RecordFacts } from './facts.ts'
import { failingKey } from './filters.ts'
import { type MatchContext, matchesSigner } from './matchers.ts'

/** A status policy's filter may spell its keys with `data.` in front. */
function picks(filter: Filter, record: RecordFacts, budget: StepBudget): boolean {
  return Object.entries(filter).every(
    ([key, test]) => failingKey({ [key.replace(/^data\./, '')]: test }, record, budget) === undefined,
  )
}

/** The values that name the status, among the policies that pick the record. Undefined when no policy picks it. */
export function valuesNaming(
  facts: Facts,
  policies: RecordFacts<'policy'>[],
  record: RecordFacts,
  status: string,
): StatusValue[] | undefined {
  const budget = new StepBudget()
  const within = domainChain(facts, record.domain).map(({ handle }) => handle)
  const picking = policies.filter(
    ({ data, domain, status: own }) =>
      own !== 'inactive' &&
      (domain === undefined || within.includes(domain)) &&
      covers(data.record ?? 'any', record.kind) &&
      picks(data.filter ?? {}, record, budget),
  )
  if (picking.length === 0) return undefined
  return picking
    .flatMap(({ data }) => (data as StatusPolicyData).values)
    .filter((value) => value.status === undefined || listOf(value.status).includes(status))
}

/** Whether each member can be given a key of its own. */
export function isQuorumMet(
  facts: Facts,
  quorum: SignerMatcher[],
  record: RecordFacts,
  keys: string[],
  now: number,
): boolean {
  const identities = [...new Set(keys)].map((key) => facts.identify(key))
  if (identities.length < quorum.length) return false
  const matchContext: MatchContext = { facts, now, owners: () => record.owners, budget: new StepBudget() }
  const fitting = quorum.map((member) =>
    identities.filter((identity) => matchesSigner(member, identity, matchContext)).map(({ key }) => key),
  )
  // Bipartite matching: a key that is taken is freed if its member can move to another.
  const memberOfKey = new Map<string, number>()
  const seat = (member: number, tried: Set<string>): boolean =>
    (fitting[member] ?? []).some((key) => {
      if (tried.has(key)) return false
      tried.add(key)
      const holder = memberOfKey.get(key)
      if (holder !== undefined && !seat(holder, tried)) return false
      memberOfKey.set(key, member)
      return true
    })
  return quorum.every((_, member) => seat(member, new Set()))
}
