// Settles what a check leaves conditional: given a payment's approvals and totals, what do its controls still ask?

import type { Limit } from '../schema/controls.ts'
import { StepBudget } from '../schema/pattern.ts'
import type { SignerMatcher } from '../schema/rules.ts'
import type { Obstacle } from './controls.ts'
import type { Facts, Identity, RecordFacts } from './facts.ts'
import type { MatchContext } from './matchers.ts'
import { matchesSigner } from './matchers.ts'
import { fitsPlace, placesLeftOpen, STEPS_AFTER_CUT_OFF } from './quorum.ts'

export interface PaymentFacts {
  facts: Facts
  now: number
  source: RecordFacts
  /** The initiator's handle. */
  initiator: string
  /** The keys that have approved. */
  approvals: string[]
  exceedsLimit(limit: Limit): boolean
}

export interface Settlement {
  /** The denials that hold and the limits that would be passed. No approval lifts these. */
  refusals: Obstacle[]
  /** The quorums that apply, each with the number of its places that are still open. */
  quorums: { obstacle: Obstacle; missing: number }[]
  /** The signers whose approvals count, sorted. */
  approvers: string[]
  /** A place's pattern was cut off on some approver, who therefore does not fill it. */
  wasCutOff: boolean
}

/** Whether the key's signer fits a place in one of the quorums. The initiator never does. */
export function isApprover(
  { facts, now, source, initiator }: PaymentFacts,
  quorums: Settlement['quorums'],
  identity: Identity,
): boolean {
  if (identity.signer === undefined || identity.signer === initiator) return false
  const matchContext: MatchContext = { facts, now, owners: () => source.owners, budget: new StepBudget() }
  return quorums.some(({ obstacle }) =>
    obstacle.control.value.quorum?.some((place) => matchesSigner(place, identity, matchContext)),
  )
}

/** In a payment, a condition that is unknown counts as one that holds. */
export function settle(payment: PaymentFacts, obstacles: Obstacle[]): Settlement {
  const { facts, now, source, initiator } = payment
  const identities = payment.approvals.map((key) => facts.identify(key)).filter(({ signer }) => signer !== initiator)
  const matchContext: MatchContext = { facts, now, owners: () => source.owners, budget: new StepBudget() }
  let wasCutOff = false
  const fits = (place: SignerMatcher, identity: Identity): boolean | undefined => {
    matchContext.budget.refill(STEPS_AFTER_CUT_OFF)
    const outcome = fitsPlace(place, identity, matchContext)
    wasCutOff ||= outcome === undefined
    return outcome
  }

  const refusals: Obstacle[] = []
  const quorums: Settlement['quorums'] = []
  const approvers = new Set<string>()
  for (const obstacle of obstacles) {
    const { quorum, limit } = obstacle.control.value
    if (limit && !payment.exceedsLimit(limit)) continue
    // With a limit, the quorum takes the place of the refusal: a supervisor's override.
    if (quorum) {
      const fitting = quorum.map((place) => identities.flatMap((one) => (fits(place, one) && one.signer) || []))
      for (const signer of fitting.flat()) approvers.add(signer)
      quorums.push({ obstacle, missing: placesLeftOpen(quorum, fitting).length })
    } else refusals.push(obstacle)
  }
  return { refusals, quorums, approvers: [...approvers].sort(), wasCutOff }
}
