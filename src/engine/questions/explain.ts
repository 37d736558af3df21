// Every rule in force for an action, and why each holds or does not.
import { decide, entersGate, isAdmitted, judge, type Outcome } from '../../policy/authorize.ts'
import { whyOf } from '../../policy/explanation.ts'
import type { RecordFacts } from '../../policy/facts.ts'
import { expand, isPolicyBased, type RuleInForce } from '../../policy/in-force.ts'
import { termsOfCaller } from '../../policy/index-keys.ts'
import { type Aim, type Ask, aimAt, isBehindGate, reaches } from '../../policy/scope.ts'
import { filterOf } from '../../policy/shown.ts'
import type { ExplainedRule, Explanation } from '../../schema/answers.ts'
import type { Address } from '../../schema/kinds.ts'
import { Meter } from '../../schema/pattern.ts'
import type { Asked } from '../../schema/questions.ts'
import { lookUp, notFound } from '../request.ts'
import { Pacer } from '../yielder.ts'
import { entriesAt, rulesAt } from './rules-at.ts'
import { type Asking, asksOf } from './viewpoint.ts'

/** The best outcome of the rule among the aims that it reaches. */
function explained({ ledger, situation }: Asking, inForce: RuleInForce, aims: Aim[]): ExplainedRule | undefined {
  const meter = new Meter()
  const judged = aims
    .filter((aim) => reaches(ledger, inForce, aim))
    .map((aim): [Aim, Outcome] => [aim, judge(situation, inForce, aim, undefined, meter)])
  const best = judged.find(([, outcome]) => outcome === 'holds') ?? judged[0]
  if (!best) return undefined
  const [aim, outcome] = best
  const rule = { ...inForce.rule, filter: filterOf(inForce) }
  return {
    source: inForce.source,
    rule,
    holds: outcome === 'holds',
    why: whyOf(situation, inForce, aim, outcome, meter),
  }
}

/** The values that would grant if their policy were made active. */
function awaitingActivation(asking: Asking, aims: Aim[]): ExplainedRule[] {
  const { ledger, situation } = asking
  if (!isPolicyBased(ledger)) return []
  const terms = termsOfCaller(situation)
  return ledger
    .accessPolicies(terms)
    .filter(({ status }) => status !== 'active')
    .flatMap(({ handle }) =>
      expand(ledger, { policy: handle, level: { name: 'ledger' } }, terms)
        .flatMap((inForce) => explained(asking, inForce, aims) ?? [])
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
function gateHints({ ledger, situation }: Asking, rules: RuleInForce[], { action }: Ask): string[] {
  const door: Aim = { action: 'access', kind: 'ledger', record: ledger.ledger, creating: false }
  const meter = new Meter()
  const reasons = rules
    .filter((inForce) => ['server', 'ledger'].includes(inForce.level.name) && reaches(ledger, inForce, door))
    .slice(0, 3)
    .map((inForce) => whyOf(situation, inForce, door, judge(situation, inForce, door, undefined, meter, action), meter))
  const why = reasons.length > 0 ? `: ${[...new Set(reasons)].join('; ')}` : ''
  return [`the gate is closed, since no rule grants access on the ledger${why}`]
}

export async function explain(asking: Asking, address: Address, asked: Asked): Promise<Explanation> {
  const { situation } = asking
  const record = lookUp(asking.ledger, address)
  if (!record) throw notFound(address.kind)
  const asks = asksOf(asked, address.kind)
  const aims = asks.flatMap((ask) => aimAt(record, ask) ?? [])
  const { granted } = decide(situation, { record, asks })

  const pacer = new Pacer(asking.call)
  const inForce = await rulesAt(asking, record, pacer)
  const rules: ExplainedRule[] = []
  for (const one of inForce) {
    if (pacer.isDue) await pacer.pause()
    const rule = explained(asking, one, aims)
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
  rules.push(...awaitingActivation(asking, aims))
  return { granted, gate: !shutOut, rules, hints: hints.length > 0 ? hints : undefined }
}
