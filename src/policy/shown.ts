import type { ShownRule } from '../schema/answers.ts'
import type { ShownControl } from '../schema/controls.ts'
import type { Obstacle } from './controls.ts'
import type { Decision, Grant } from './decision.ts'
import type { RuleInForce } from './in-force.ts'

export function filterOf({ rule, policyFilter }: RuleInForce): ShownRule['filter'] {
  return policyFilter && rule.filter ? { $and: [policyFilter, rule.filter] } : (policyFilter ?? rule.filter)
}

/** A granting rule as a check lists it: its conditions stay, the people that it names do not. */
function shownRule({ inForce, kind }: Grant): ShownRule {
  const { action, record = kind, change, invoke } = inForce.rule
  return { action, change, filter: filterOf(inForce), invoke, record }
}

/** Minka's clients take any listed rule for a yes, so none is listed while a control stands in the way. */
export function shownRules({ reasons, controls }: Decision): ShownRule[] {
  return controls.length > 0 ? [] : reasons.map(shownRule)
}

export function shownControl({ control: { policy, index, value }, unknown }: Obstacle): ShownControl {
  const type = value.deny ? 'deny' : value.quorum ? 'quorum' : 'limit'
  return { index, policy, reason: value.reason, type, unknown: unknown || undefined }
}

/** Undefined when there are none, since an answer then has no such member. */
export function shownControls({ controls }: Pick<Decision, 'controls'>): ShownControl[] | undefined {
  return controls.length > 0 ? controls.map(shownControl) : undefined
}
