// The keys that may do an action at a record.

import { UNKNOWN_KEY } from '../../crypto/points.ts'
import { allows } from '../../policy/authorize.ts'
import type { RecordFacts } from '../../policy/facts.ts'
import { failingKey } from '../../policy/filters.ts'
import type { RuleInForce } from '../../policy/in-force.ts'
import { ANYONE, indexKeysNamedIn, indexKeysOfRule, nameIn } from '../../policy/index-keys.ts'
import { appliesTo, type Target, targetOf } from '../../policy/scope.ts'
import type { Answers, SignerName } from '../../schema/answers.ts'
import type { Address } from '../../schema/kinds.ts'
import type { Action } from '../../schema/names.ts'
import { StepBudget } from '../../schema/pattern.ts'
import type { Question } from '../../schema/questions.ts'
import { keysOfMembers, registeredKeys, type Scan } from '../../store/scans.ts'
import type { Snapshot } from '../../store/snapshot.ts'
import { lookUp, notFound } from '../request.ts'
import { scanOver, walk } from '../walk.ts'
import { Yielder } from '../yielder.ts'
import { rulesAt } from './rules-at.ts'
import { type Asking, cursorAfter, DEFAULT_LIMIT, placeOfCursor, situationAs } from './viewpoint.ts'

/** The terms of the rules that could grant the aim to someone. */
function indexKeysGranting(ledger: Snapshot, rules: RuleInForce[], target: Target | undefined): string[] {
  const budget = new StepBudget()
  const couldGrant = (inForce: RuleInForce): boolean =>
    target?.record !== undefined &&
    appliesTo(ledger, inForce, target) &&
    !inForce.rule.change &&
    !inForce.rule.invoke &&
    failingKey({ ...inForce.policyFilter, ...inForce.rule.filter }, target.record, budget) === undefined
  return [...new Set(rules.filter(couldGrant).flatMap(({ rule }) => indexKeysOfRule(rule)))]
}

/** Scans that give at least every known key that may do the action. */
async function keysToTry(
  asking: Asking,
  record: RecordFacts,
  action: Action,
  yielder: Yielder,
): Promise<Scan<string>[]> {
  const { ledger } = asking
  const rules = await rulesAt(asking, record, yielder)
  let indexKeys = indexKeysGranting(ledger, rules, targetOf(record, { action, kind: record.kind }))
  if (indexKeys.includes(ANYONE) && record.kind !== 'ledger') {
    const wide = rules.filter(({ level }) => level.name === 'server' || level.name === 'ledger')
    indexKeys = indexKeysGranting(ledger, wide, targetOf(ledger.ledger, { action: 'access', kind: 'ledger' }))
  }

  const keys = [...record.owners, ...ledger.ledger.owners]
  const scans: Scan<string>[] = []
  if (indexKeys.includes(ANYONE)) {
    scans.push(registeredKeys(ledger))
    indexKeys = rules.flatMap(({ rule }) => indexKeysNamedIn(rule)).filter((one) => nameIn(one, 'key'))
  }
  for (const one of indexKeys) {
    if (yielder.isDue) await yielder.pause()
    const circle = nameIn(one, 'circle')
    const handle = nameIn(one, 'handle')
    const key = handle === undefined ? nameIn(one, 'key') : ledger.find('signer', handle)?.data.public
    if (circle !== undefined) scans.push(keysOfMembers(ledger, circle))
    if (key !== undefined) keys.push(key)
  }
  return [scanOver(keys), ...scans]
}

export async function who(asking: Asking, address: Address, question: Question<'who'>): Promise<Answers['who']> {
  const { action, limit = DEFAULT_LIMIT, cursor } = question
  const start = placeOfCursor(cursor)
  const record = lookUp(asking.ledger, address)
  if (!record) throw notFound(address.kind)
  const yielder = new Yielder(asking.request)

  const signers: SignerName[] = []
  await walk(await keysToTry(asking, record, action, yielder), start, yielder, (key) => {
    const situation = situationAs(asking, key)
    if (allows(situation, action, record)) signers.push({ public: key, handle: situation.caller.signers[0]?.signer })
    return signers.length <= limit
  })
  const last = signers.length > limit ? signers[limit - 1] : undefined
  const everyone = allows(situationAs(asking, UNKNOWN_KEY), action, record)
  return { everyone, signers: signers.slice(0, limit), cursor: last && cursorAfter(last.public) }
}
