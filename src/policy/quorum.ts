// Quorums: whether some keys fill a list of places, each with a signer of its own.
import { StepBudget } from '../schema/pattern.ts'
import type { SignerMatcher } from '../schema/rules.ts'
import type { Facts, RecordFacts } from './facts.ts'
import { type MatchContext, matchesSigner } from './matchers.ts'

/** `fitting` lists, for each place, the signers who fit it. */
export function placesLeftOpen(quorum: SignerMatcher[], fitting: string[][]): SignerMatcher[] {
  // Bipartite matching: a signer who is taken is freed if their place can be filled by another.
  const placeOfSigner = new Map<string, number>()
  const fill = (place: number, tried: Set<string>): boolean =>
    (fitting[place] ?? []).some((signer) => {
      if (tried.has(signer)) return false
      tried.add(signer)
      const taken = placeOfSigner.get(signer)
      if (taken !== undefined && !fill(taken, tried)) return false
      placeOfSigner.set(signer, place)
      return true
    })
  return quorum.filter((_, place) => !fill(place, new Set()))
}

/** The places that stay open when the keys are seated as well as they can be. */
export function unfilledPlaces(
  facts: Facts,
  quorum: SignerMatcher[],
  record: RecordFacts,
  keys: string[],
  now: number,
): SignerMatcher[] {
  const identities = [...new Set(keys)].map((key) => facts.identify(key))
  const matchContext: MatchContext = { facts, now, owners: () => record.owners, budget: new StepBudget() }
  const fitting = quorum.map((place) =>
    identities
      .filter((identity) => matchesSigner(place, identity, matchContext))
      .map(({ key, signer }) => signer ?? `key ${key}`),
  )
  return placesLeftOpen(quorum, fitting)
}

export function isQuorumMet(
  facts: Facts,
  quorum: SignerMatcher[],
  record: RecordFacts,
  keys: string[],
  now: number,
): boolean {
  return keys.length >= quorum.length && unfilledPlaces(facts, quorum, record, keys, now).length === 0
}
