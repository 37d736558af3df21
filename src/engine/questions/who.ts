// The keys that may do an action at a record.

import { STRANGER } from '../../crypto/points.ts'
import { allows } from '../../policy/authorize.ts'
import type { RecordFacts } from '../../policy/facts.ts'
import { failingKey } from '../../policy/filters.ts'
import type { RuleInForce } from '../../policy/in-force.ts'
import { ANYONE, nameIn, termsNamedIn, termsOfRule } from '../../policy/index-keys.ts'
import { type Aim, aimAt, reaches } from '../../policy/scope.ts'
import type { Answers, SignerName } from '../../schema/answers.ts'
import type { Address } from '../../schema/kinds.ts'
import type { Action } from '../../schema/names.ts'
import { Meter } from '../../schema/pattern.ts'
import type { Question } from '../../schema/questions.ts'
import { keysOfMembers, registeredKeys, type Scan } from '../../store/scans.ts'
import type { Snapshot } from '../../store/snapshot.ts'
import { lookUp, notFound } from '../request.ts'
import { scanOver, walk } from '../walk.ts'
import { Pacer } from '../yielder.ts'
import { rulesAt } from './rules-at.ts'
import { type Asking, cursorAfter, DEFAULT_LIMIT, placeOfCursor, situationAs } from './viewpoint.ts'

/** The terms of the rules that could grant the aim to someone. */
function termsGranting(ledger: Snapshot, rules: RuleInForce[], aim: Aim | undefined): string[] {
  const meter = new Meter()
  const couldGrant = (inForce: RuleInForce): boolean =>
    aim?.record !== undefined &&
    reaches(ledger, inForce, aim) &&
    !inForce.rule.change &&
    !inForce.rule.invoke &&
    failingKey({ ...inForce.policyFilter, ...inForce.rule.filter }, aim.record, meter) === undefined
  return [...new Set(rules.filter(couldGrant).flatMap(({ rule }) => termsOfRule(rule)))]
}

/** Scans that give at least every known key that may do the action. */
async function keysToTry(asking: Asking, record: RecordFacts, action: Action, pacer: Pacer): Promise<Scan<string>[]> {
  const { ledger } = asking
  const rules = await rulesAt(asking, record, pacer)
  let terms = termsGranting(ledger, rules, aimAt(record, { action, kind: record.kind }))
  if (terms.includes(ANYONE) && record.kind !== 'ledger') {
    const wide = rules.filter(({ level }) => level.name === 'server' || level.name === 'ledger')
    terms = termsGranting(ledger, wide, aimAt(ledger.ledger, { action: 'access', kind: 'ledger' }))
  }

  const keys = [...record.owners, ...ledger.ledger.owners]
  const scans: Scan<string>[] = []
  if (terms.includes(ANYONE)) {
    scans.push(registeredKeys(ledger))
    terms = rules.flatMap(({ rule }) => termsNamedIn(rule)).filter((one) => nameIn(one, 'key'))
  }
  for (const one of terms) {
    if (pacer.isDue) await pacer.pause()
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
  const pacer = new Pacer(asking.call)

  const signers: SignerName[] = []
  await walk(await keysToTry(asking, record, action, pacer), start, pacer, (key) => {
    const situation = situationAs(asking, key)
    if (allows(situation, action, record)) signers.push({ public: key, handle: situation.caller.signers[0]?.signer })
    return signers.length <= limit
  })
  const last = signers.length > limit ? signers[limit - 1] : undefined
  const everyone = allows(situationAs(asking, STRANGER), action, record)
  return { everyone, signers: signers.slice(0, limit), cursor: last && cursorAfter(last.public) }
}
