import type { ShownRule } from '../schema/answers.ts'
import type { Grant } from './decision.ts'
import type { RuleInForce } from './in-force.ts'

export function filterOf({ rule, policyFilter }: RuleInForce): ShownRule['filter'] {
  return policyFilter && rule.filter ? { $and: [policyFilter, rule.filter] } : (policyFilter ?? rule.filter)
}

/** A granting rule as a check lists it: its conditions stay, the people that it names do not. */
export function shownRule({ inForce, kind }: Grant): ShownRule {
  const { action, record = kind, change, invoke } = inForce.rule
  return { action, change, filter: filterOf(inForce), invoke, record }
}
