// The one function that decides access, for every route and every question.
import { canonical } from '../crypto/canonical.ts'
import type { WalletData } from '../schema/data.ts'
import type { Action, RecordName } from '../schema/names.ts'
import { StepBudget } from '../schema/pattern.ts'
import { ROUTE_TARGETS } from '../schema/rules.ts'
import type { Caller, Identity, RecordFacts, Situation, Subject, View } from './facts.ts'
import { failingKey } from './filters.ts'
import { type RuleInForce, rulesAtRecord, wideRules } from './in-force.ts'
import { indexKeysOfPrincipal } from './index-keys.ts'
import { failingClaim, type MatchContext, matchesSigner } from './matchers.ts'
import { appliesTo, isBehindGate, type Permission, type Target, targetOf } from './scope.ts'

export interface Attempt {
  /** The record that is addressed: stored, or about to be created. Absent for the server. */
  record?: RecordFacts
  asks: Permission[]
  /** The new data of a create or an update, or the proof that is added. Without it, conditions on it stay open. */
  change?: Subject
  /** Stop at the first rule that grants each ask outright, for a caller who needs only the verdict. */
  verdictOnly?: boolean
}

export interface Grant {
  inForce: RuleInForce
  /** The kind that the rule was matched for. */
  kind: RecordName
}

export interface Decision {
  /** Every ask is granted by a rule with no condition left open. */
  granted: boolean
  /** The rules that grant any of the asks, outright or on a condition, in order. */
  grants: Grant[]
  /** For each ask, the best that any rule gave. */
  verdicts: Verdict[]
}

export type Verdict = 'holds' | 'open' | 'denied'

export const DENIED: Decision = { granted: false, grants: [], verdicts: [] }

/** `open` is a rule that holds on a condition which this attempt cannot test. The others name what failed. */
export type Outcome = 'holds' | 'open' | 'signer' | 'bearer' | 'policy-filter' | 'filter' | 'change' | 'invoke'

export function decide(situation: Situation, attempt: Attempt, budget = new StepBudget()): Decision {
  const { facts } = situation
  const { indexKeys, wide } = viewOf(situation)
  let rules: RuleInForce[] | undefined
  const matchedFor: (RecordName | undefined)[] = []
  const verdicts: Verdict[] = []

  for (const ask of attempt.asks) {
    const target = targetOf(attempt.record, ask)
    let verdict: Verdict = 'denied'
    if (
      target &&
      isAdmitted(situation, ask.action, budget) &&
      (!isBehindGate(ask.kind) || entersGate(situation, ask.action, budget))
    ) {
      rules ??= facts && attempt.record ? rulesAtRecord(facts, attempt.record, wide, indexKeys) : wide
      for (let position = 0; position < rules.length; position++) {
        const inForce = rules[position] as RuleInForce
        if (!appliesTo(facts, inForce, target)) continue
        const outcome = evaluateRule(situation, inForce, target, attempt.change, budget)
        if (outcome !== 'holds' && outcome !== 'open') continue
        matchedFor[position] ??= ask.kind
        if (verdict !== 'holds') verdict = outcome
        if (verdict === 'holds' && attempt.verdictOnly) break
      }
    }
    verdicts.push(verdict)
  }

  const grants: Grant[] = []
  for (let position = 0; position < matchedFor.length; position++) {
    const kind = matchedFor[position]
    if (kind) grants.push({ inForce: rules?.[position] as RuleInForce, kind })
  }
  return { granted: verdicts.length > 0 && verdicts.every((verdict) => verdict === 'holds'), grants, verdicts }
}

/** The verdict on one action at one record. */
export function allows(situation: Situation, action: Action, record: RecordFacts, budget?: StepBudget): boolean {
  return decide(situation, { record, asks: [{ action, kind: record.kind }], verdictOnly: true }, budget).granted
}

/** Whether the server's rules let the caller in, in a request for that action. */
export function isAdmitted(situation: Situation, action: Action, budget = new StepBudget()): boolean {
  return opens(situation, { action: 'access', kind: 'server', creating: false }, action, budget)
}

/** Whether the caller has `access` on the ledger, in a request for that action. Outside a ledger there is no gate. */
export function entersGate(situation: Situation, action: Action, budget = new StepBudget()): boolean {
  const record = situation.facts?.ledger
  return !record || opens(situation, { action: 'access', kind: 'ledger', record, creating: false }, action, budget)
}

function opens(situation: Situation, door: Target, action: Action, budget: StepBudget): boolean {
  return viewOf(situation).wide.some(
    (inForce) =>
      appliesTo(situation.facts, inForce, door) &&
      evaluateRule(situation, inForce, door, undefined, budget, action) === 'holds',
  )
}

function viewOf(situation: Situation): View {
  if (situation.view?.of === situation) return situation.view
  const indexKeys = indexKeysOfPrincipal(situation)
  situation.view = { of: situation, indexKeys, wide: wideRules(situation.facts, situation.serverRules, indexKeys) }
  return situation.view
}

/** The keys that `signer` matchers see. The token of an unregistered key stands in for a proof only to look. */
export function signingKeys({ signers, bearer }: Caller, action: Action): Identity[] {
  const onlyLooks = action === 'read' || action === 'query' || action === 'reveal'
  return bearer && (onlyLooks || bearer.identity.signer !== undefined) ? [...signers, bearer.identity] : signers
}

export function matchContextOf(
  { facts, now }: Situation,
  { level }: RuleInForce,
  target: Target,
  budget: StepBudget,
): MatchContext {
  const owners = (): string[] => (target.creating ? [] : (target.record?.owners ?? []))
  return { facts: level.name === 'server' ? undefined : facts, now, owners, budget }
}

/** For a rule that reaches the aim. `requested` differs from the aim's action at the gate and the server's door. */
export function evaluateRule(
  situation: Situation,
  inForce: RuleInForce,
  target: Target,
  change: Subject | undefined,
  budget: StepBudget,
  requested: Action = target.action,
): Outcome {
  const { rule, policyFilter } = inForce
  const { caller } = situation
  const { signer, bearer } = rule
  if (signer || bearer) {
    const matchContext = matchContextOf(situation, inForce, target, budget)
    if (signer && !signingKeys(caller, requested).some((key) => matchesSigner(signer, key, matchContext)))
      return 'signer'
    if (bearer && (!caller.bearer || failingClaim(bearer, caller.bearer, matchContext))) return 'bearer'
  }

  if (rule.filter && target.creating) return 'filter'
  if (target.record) {
    if (policyFilter && failingKey(policyFilter, target.record, budget) !== undefined) return 'policy-filter'
    if (rule.filter && failingKey(rule.filter, target.record, budget) !== undefined) return 'filter'
  }

  if (rule.change || rule.invoke) {
    if (target.action !== 'create' && target.action !== 'update') return rule.change ? 'change' : 'invoke'
    if (!change) return 'open'
    if (rule.change && failingKey(rule.change, change, budget) !== undefined) return 'change'
    if (rule.invoke && !(rule.invoke === ROUTE_TARGETS && maySpendNewTargets(situation, target, change, budget))) {
      return 'invoke'
    }
  }
  return !target.record && (policyFilter || rule.filter) ? 'open' : 'holds'
}

function maySpendNewTargets(situation: Situation, target: Target, change: Subject, budget: StepBudget): boolean {
  if (target.kind !== 'wallet') return true
  const routesOf = (data: object | undefined): NonNullable<WalletData['routes']> => (data as WalletData)?.routes ?? []
  const existing = new Set(target.creating ? [] : routesOf(target.record?.data).map(canonical))
  const added = routesOf(change.data).filter(
    (route) => (route.action === 'forward' || route.action === 'debit') && !existing.has(canonical(route)),
  )
  return [...new Set(added.map(({ target }) => target))].every((target) => {
    const wallet = target === undefined ? undefined : situation.facts?.find('wallet', target)
    return wallet !== undefined && allows(situation, 'spend', wallet, budget)
  })
}
