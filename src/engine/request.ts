// One request, as the use cases see it.

import type { Claims } from '../crypto/token.ts'
import { ApiError, forbidden } from '../errors.ts'
import { entersGate, isAdmitted } from '../policy/authorize.ts'
import type { Situation } from '../policy/facts.ts'
import type { RuleSource } from '../schema/answers.ts'
import { type Address, KINDS, type Kind, type NamedKind } from '../schema/kinds.ts'
import type { Action } from '../schema/names.ts'
import type { Asked } from '../schema/questions.ts'
import type { Rule } from '../schema/rules.ts'
import type { Snapshot } from '../store/snapshot.ts'
import type { Store } from '../store/store.ts'
import type { Version } from '../store/version.ts'

/** The ledger that a request addresses unless it names another. */
export const MAIN = 'main'

export interface Engine {
  store: Store
  serverRules: Rule[]
}

/** A token whose signature, times and binding hold. */
export interface VerifiedToken {
  key: string
  claims: Claims
}

/** One decision, for the decision log. */
export interface DecisionNote extends Asked {
  target: string
  signers: string[]
  as?: string
  granted: boolean
  rules: RuleSource[]
  revision: number
}

export interface RequestContext {
  engine: Engine
  /** The addressed ledger, as it was when the request arrived or as the request's write left it. */
  ledger: Snapshot
  /** The request is to the server itself. `ledger` is then `main`, which only signs the answer. */
  outside: boolean
  token?: VerifiedToken
  /** The keys behind a write, once their signatures hold. */
  signers?: string[]
  /** Present when decisions are logged. */
  notes?: DecisionNote[]
  /** Present in a dry run, which is always rolled back. A write that the caller may not make is then counted here. */
  dryRun?: { denials: string[] }
  /** Whether the client has gone, so that a long walk can stop. */
  isAbandoned?: () => boolean
}

/** The situation of the call's token together with the keys of its proofs. */
export function situationOf(request: RequestContext, keys: string[], ledger: Snapshot = request.ledger): Situation {
  const { token, outside } = request
  const signers = keys.map((key) => (outside ? { key, links: [] } : ledger.identify(key)))
  const identity =
    token &&
    (signers.find(({ key }) => key === token.key) ??
      (outside ? { key: token.key, links: [] } : ledger.identify(token.key)))
  return {
    facts: outside ? undefined : ledger,
    serverRules: request.engine.serverRules,
    caller: { signers, bearer: identity && { identity, claims: token?.claims } },
    // When the clock has jumped back, a link that has ended must not come back to life.
    now: Math.max(Date.now(), ledger.head.moment),
    view: undefined,
  }
}

export function assertAdmitted(situation: Situation, ...actions: Action[]): void {
  if (!actions.some((action) => isAdmitted(situation, action))) {
    throw new ApiError('auth.forbidden', 'Request is not authorized')
  }
}

/** The server's rules and then the gate, for a request about records of a kind inside the ledger. */
export function enter(situation: Situation, action: Action, kind: string): void {
  assertAdmitted(situation, action)
  if (!entersGate(situation, action)) throw forbidden(action, kind)
}

export function notFound(kind: Kind): ApiError {
  return new ApiError('record.not-found', `${KINDS[kind].title} not found`)
}

export function lookUp(ledger: Snapshot, address: Address): Version<NamedKind> | undefined {
  return address.kind === 'ledger' ? ledger.ledger : ledger.lookUp(address.kind, address.id)
}

/** Enters, and then finds the record: a caller outside the gate cannot tell whether it exists. */
export function loadResource(
  situation: Situation,
  ledger: Snapshot,
  address: Address,
  action: Action,
  kind: string = address.kind,
): Version<NamedKind> {
  if (address.kind === 'ledger') assertAdmitted(situation, action)
  else enter(situation, action, kind)
  const record = lookUp(ledger, address)
  if (!record) throw notFound(address.kind)
  return record
}
