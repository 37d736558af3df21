// Which actions and kinds a rule covers at a record, whoever is calling.
import { isSystemSigner } from '../schema/kinds.ts'
import { type Action, covers, type RecordName } from '../schema/names.ts'
import { domainsAround, type Facts, type RecordFacts } from './facts.ts'
import type { RuleInForce } from './in-force.ts'

/** One action on one kind of record. */
export interface Permission {
  action: Action
  kind: RecordName
}

/** A permission, placed at the record that the request addresses. */
export interface Target extends Permission {
  /** The record itself, or the one whose proofs or links are meant. Absent for records of the kind in general. */
  record?: RecordFacts
  /** The innermost domain that the asked records are in. */
  domain?: string
  creating: boolean
}

const NEVER_IN_A_LEDGER: RecordName[] = ['server', 'ledger', 'ledger-proof']
const MEMBERSHIP: Action[] = ['assign-signer', 'remove-signer']

export function isBehindGate(kind: RecordName): boolean {
  return !NEVER_IN_A_LEDGER.includes(kind)
}

const isOwnKind = (record: RecordFacts, kind: RecordName): boolean =>
  kind === record.kind || kind === `${record.kind}-proof`

/** Undefined when the kind has nothing to do with the addressed record. With no record, the server is addressed. */
export function targetOf(addressed: RecordFacts | undefined, { action, kind }: Permission): Target | undefined {
  if (!addressed) return { action, kind, creating: false }
  const holdsOthers = addressed.kind === 'ledger' || addressed.kind === 'domain'
  const isLink = addressed.kind === 'circle' && kind === 'circle-signer'
  if (isOwnKind(addressed, kind) || isLink || (kind === 'any' && !holdsOthers)) {
    const creating = action === 'create' && (kind === addressed.kind || kind === 'any')
    return { action, kind, record: addressed, domain: addressed.domain, creating }
  }
  if (!holdsOthers) return undefined
  const domain = addressed.kind === 'domain' ? addressed.handle : undefined
  // A domain holds neither the ledger nor the server. Their rules skip the gate, and would show that the domain exists.
  if (domain !== undefined && !isBehindGate(kind)) return undefined
  return { action, kind, domain, creating: action === 'create' && !kind.endsWith('-proof') }
}

/** Whether asking about that kind at the record is about such records in general, as it can be at a ledger or domain. */
export const isInGeneral = (addressed: RecordFacts, kind: RecordName): boolean =>
  (addressed.kind === 'ledger' || addressed.kind === 'domain') && !isOwnKind(addressed, kind)

/** The signers that hold the server's keys take no update and no proof, whatever the rules say. */
export function changesSystemSigner({ action, kind, record }: Target): boolean {
  if (record?.kind !== 'signer' || !isSystemSigner(record.handle)) return false
  return (
    action === 'any' || (action === 'update' && kind !== 'signer-proof') || (action === 'create' && kind !== 'signer')
  )
}

/** A rule on circles and a rule on their links both govern membership. */
function alsoCoveredBy({ action, kind }: Permission): RecordName | undefined {
  if (kind === 'circle') return MEMBERSHIP.includes(action) ? 'circle-signer' : undefined
  const readsMembers = action === 'read' || action === 'query'
  return kind === 'circle-signer' && (readsMembers || MEMBERSHIP.includes(action)) ? 'circle' : undefined
}

function coversKind({ rule, level }: RuleInForce, target: Target, kind: RecordName): boolean {
  if (rule.record !== undefined && !covers(rule.record, kind)) return false
  const namesKinds = rule.record !== undefined
  switch (level.name) {
    case 'server':
      return namesKinds || kind === 'server'
    case 'ledger':
      return kind === 'ledger' ? target.action !== 'create' : namesKinds && kind !== 'server'
    case 'domain':
      if (target.record?.kind !== 'domain') return namesKinds && target.domain !== undefined
      return level.holder === target.record && !target.creating && (namesKinds || kind === 'domain')
    case 'record':
      return target.record !== undefined && !target.creating && (namesKinds || isOwnKind(target.record, kind))
  }
}

export function appliesTo(facts: Facts | undefined, inForce: RuleInForce, target: Target): boolean {
  if (!covers(inForce.rule.action, target.action)) return false
  const other = alsoCoveredBy(target)
  if (!coversKind(inForce, target, target.kind) && !(other && coversKind(inForce, target, other))) return false
  if (!inForce.confinedTo) return true
  const within = domainsAround(facts, target.domain)
  return inForce.confinedTo.every((domain) => within.includes(domain))
}
