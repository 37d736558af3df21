// The one function that decides access, for every route and every question.
import { canonical } from '../crypto/canonical.ts'
import type { WalletData } from '../schema/data.ts'
import type { Action, RecordName } from '../schema/names.ts'
import { Meter } from '../schema/pattern.ts'
import { ROUTE_TARGETS } from '../schema/rules.ts'
import type { Caller, Identity, RecordFacts, Situation, Subject, View } from './facts.ts'
import { failingKey } from './filters.ts'
import { type RuleInForce, rulesAtRecord, wideRules } from './in-force.ts'
import { termsOfCaller } from './index-keys.ts'
import { failingClaim, matchesSigner, type Setting } from './matchers.ts'
import { type Aim, type Ask, aimAt, isBehindGate, reaches } from './scope.ts'

export interface Attempt {
  /** The record that is addressed: stored, or about to be created. Absent for the server. */
  record?: RecordFacts
  asks: Ask[]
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

export function decide(situation: Situation, attempt: Attempt, meter = new Meter()): Decision {
  const { facts } = situation
  const { terms, wide } = viewOf(situation)
  let rules: RuleInForce[] | undefined
  const matchedFor: (RecordName | undefined)[] = []
  const verdicts: Verdict[] = []

  for (const ask of attempt.asks) {
    const aim = aimAt(attempt.record, ask)
    let verdict: Verdict = 'denied'
    if (
      aim &&
      isAdmitted(situation, ask.action, meter) &&
      (!isBehindGate(ask.kind) || entersGate(situation, ask.action, meter))
    ) {
      rules ??= facts && attempt.record ? rulesAtRecord(facts, attempt.record, wide, terms) : wide
      for (let position = 0; position < rules.length; position++) {
        const inForce = rules[position] as RuleInForce
        if (!reaches(facts, inForce, aim)) continue
        const outcome = judge(situation, inForce, aim, attempt.change, meter)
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
export function allows(situation: Situation, action: Action, record: RecordFacts, meter?: Meter): boolean {
  return decide(situation, { record, asks: [{ action, kind: record.kind }], verdictOnly: true }, meter).granted
}

/** Whether the server's rules let the caller in, in a request for that action. */
export function isAdmitted(situation: Situation, action: Action, meter = new Meter()): boolean {
  return opens(situation, { action: 'access', kind: 'server', creating: false }, action, meter)
}

/** Whether the caller has `access` on the ledger, in a request for that action. Outside a ledger there is no gate. */
export function entersGate(situation: Situation, action: Action, meter = new Meter()): boolean {
  const record = situation.facts?.ledger
  return !record || opens(situation, { action: 'access', kind: 'ledger', record, creating: false }, action, meter)
}

function opens(situation: Situation, door: Aim, action: Action, meter: Meter): boolean {
  return viewOf(situation).wide.some(
    (inForce) =>
      reaches(situation.facts, inForce, door) && judge(situation, inForce, door, undefined, meter, action) === 'holds',
  )
}

function viewOf(situation: Situation): View {
  if (situation.view?.of === situation) return situation.view
  const terms = termsOfCaller(situation)
  situation.view = { of: situation, terms, wide: wideRules(situation.facts, situation.serverRules, terms) }
  return situation.view
}

/** The keys that `signer` matchers see. The token of an unregistered key stands in for a proof only to look. */
export function signingKeys({ signers, bearer }: Caller, action: Action): Identity[] {
  const onlyLooks = action === 'read' || action === 'query' || action === 'reveal'
  return bearer && (onlyLooks || bearer.identity.signer !== undefined) ? [...signers, bearer.identity] : signers
}

export function settingOf({ facts, now }: Situation, { level }: RuleInForce, aim: Aim, meter: Meter): Setting {
  const owners = (): string[] => (aim.creating ? [] : (aim.record?.owners ?? []))
  return { facts: level.name === 'server' ? undefined : facts, now, owners, meter }
}

/** For a rule that reaches the aim. `requested` differs from the aim's action at the gate and the server's door. */
export function judge(
  situation: Situation,
  inForce: RuleInForce,
  aim: Aim,
  change: Subject | undefined,
  meter: Meter,
  requested: Action = aim.action,
): Outcome {
  const { rule, policyFilter } = inForce
  const { caller } = situation
  const { signer, bearer } = rule
  if (signer || bearer) {
    const setting = settingOf(situation, inForce, aim, meter)
    if (signer && !signingKeys(caller, requested).some((key) => matchesSigner(signer, key, setting))) return 'signer'
    if (bearer && (!caller.bearer || failingClaim(bearer, caller.bearer, setting))) return 'bearer'
  }

  if (rule.filter && aim.creating) return 'filter'
  if (aim.record) {
    if (policyFilter && failingKey(policyFilter, aim.record, meter) !== undefined) return 'policy-filter'
    if (rule.filter && failingKey(rule.filter, aim.record, meter) !== undefined) return 'filter'
  }

  if (rule.change || rule.invoke) {
    if (aim.action !== 'create' && aim.action !== 'update') return rule.change ? 'change' : 'invoke'
    if (!change) return 'open'
    if (rule.change && failingKey(rule.change, change, meter) !== undefined) return 'change'
    if (rule.invoke && !(rule.invoke === ROUTE_TARGETS && maySpendNewTargets(situation, aim, change, meter))) {
      return 'invoke'
    }
  }
  return !aim.record && (policyFilter || rule.filter) ? 'open' : 'holds'
}

function maySpendNewTargets(situation: Situation, aim: Aim, change: Subject, meter: Meter): boolean {
  if (aim.kind !== 'wallet') return true
  const routesOf = (data: object | undefined): NonNullable<WalletData['routes']> => (data as WalletData)?.routes ?? []
  const existing = new Set(aim.creating ? [] : routesOf(aim.record?.data).map(canonical))
  const added = routesOf(change.data).filter(
    (route) => (route.action === 'forward' || route.action === 'debit') && !existing.has(canonical(route)),
  )
  return [...new Set(added.map(({ target }) => target))].every((target) => {
    const wallet = target === undefined ? undefined : situation.facts?.find('wallet', target)
    return wallet !== undefined && allows(situation, 'spend', wallet, meter)
  })
}
