// Every rule in force for an action, and why each holds or does not.
import { decide, entersGate, evaluateRule, isAdmitted, type Outcome } from '../../policy/authorize.ts'
import { whyOf } from '../../policy/explanation.ts'
import type { RecordFacts } from '../../policy/facts.ts'
import { expand, isPolicyBased, type RuleInForce } from '../../policy/in-force.ts'
import { indexKeysOfPrincipal } from '../../policy/index-keys.ts'
import { appliesTo, isBehindGate, type Permission, type Target, targetOf } from '../../policy/scope.ts'
import { filterOf } from '../../policy/shown.ts'
import type { ExplainedRule, Explanation } from '../../schema/answers.ts'
import type { Address } from '../../schema/kinds.ts'
import { StepBudget } from '../../schema/pattern.ts'
import type { Asked } from '../../schema/questions.ts'
import { lookUp, notFound } from '../request.ts'
import { Yielder } from '../yielder.ts'
import { entriesAt, rulesAt } from './rules-at.ts'
import { type Asking, asksOf } from './viewpoint.ts'

/** The best outcome of the rule among the aims that it reaches. */
function explained({ ledger, situation }: Asking, inForce: RuleInForce, targets: Target[]): ExplainedRule | undefined {
  const budget = new StepBudget()
  const judged = targets
    .filter((target) => appliesTo(ledger, inForce, target))
    .map((target): [Target, Outcome] => [target, evaluateRule(situation, inForce, target, undefined, budget)])
  const best = judged.find(([, outcome]) => outcome === 'holds') ?? judged[0]
  if (!best) return undefined
  const [target, outcome] = best
  const rule = { ...inForce.rule, filter: filterOf(inForce) }
  return {
    source: inForce.source,
    rule,
    holds: outcome === 'holds',
    why: whyOf(situation, inForce, target, outcome, budget),
  }
}

/** The values that would grant if their policy were made active. */
function awaitingActivation(asking: Asking, targets: Target[]): ExplainedRule[] {
  const { ledger, situation } = asking
  if (!isPolicyBased(ledger)) return []
  const indexKeys = indexKeysOfPrincipal(situation)
  return ledger
    .accessPolicies(indexKeys)
    .filter(({ status }) => status !== 'active')
    .flatMap(({ handle }) =>
      expand(ledger, { policy: handle, level: { name: 'ledger' } }, indexKeys)
        .flatMap((inForce) => explained(asking, inForce, targets) ?? [])
        .filter(({ holds }) => holds)
        .map((rule) => ({ ...rule, holds: false, why: `policy ${handle} is not active` })),
    )
}

function missingPolicies(asking: Asking, record: RecordFacts): string[] {
  const named = new Set(entriesAt(asking, record).flatMap((entry) => ('policy' in entry ? entry.policy : [])))
  return [...named]
    .filter((handle) => asking.ledger.find('policy', handle)?.data.schema !== 'access')
    .map((handle) => `access policy ${handle} is referred to, but does not exist`)
}

/** Why each rule that opens the gate does not open it for this caller. */
function gateHints({ ledger, situation }: Asking, rules: RuleInForce[], { action }: Permission): string[] {
  const door: Target = { action: 'access', kind: 'ledger', record: ledger.ledger, creating: false }
  const budget = new StepBudget()
  const reasons = rules
    .filter((inForce) => ['server', 'ledger'].includes(inForce.level.name) && appliesTo(ledger, inForce, door))
    .slice(0, 3)
    .map((inForce) =>
      whyOf(situation, inForce, door, evaluateRule(situation, inForce, door, undefined, budget, action), budget),
    )
  const why = reasons.length > 0 ? `: ${[...new Set(reasons)].join('; ')}` : ''
  return [`the gate is closed, since no rule grants access on the ledger${why}`]
}

export async function explain(asking: Asking, address: Address, asked: Asked): Promise<Explanation> {
  const { situation } = asking
  const record = lookUp(asking.ledger, address)
  if (!record) throw notFound(address.kind)
  const asks = asksOf(asked, address.kind)
  const targets = asks.flatMap((ask) => targetOf(record, ask) ?? [])
  const { granted } = decide(situation, { record, asks })

  const yielder = new Yielder(asking.request)
  const inForce = await rulesAt(asking, record, yielder)
  const rules: ExplainedRule[] = []
  for (const one of inForce) {
    if (yielder.isDue) await yielder.pause()
    const rule = explained(asking, one, targets)
    if (rule) rules.push(rule)
  }
  const gated = asks.filter(({ kind }) => isBehindGate(record.kind) || isBehindGate(kind))
  const shutOut = gated.find(({ action }) => !entersGate(situation, action))
  if (granted) return { granted, gate: true, rules }

  const hints = [
    ...(asks.every(({ action }) => isAdmitted(situation, action)) ? [] : ["the server's rules do not admit this key"]),
    ...(shutOut ? gateHints(asking, inForce, shutOut) : []),
    ...missingPolicies(asking, record),
  ]
  rules.push(...awaitingActivation(asking, targets))
  return { granted, gate: !shutOut, rules, hints: hints.length > 0 ? hints : undefined }
}
