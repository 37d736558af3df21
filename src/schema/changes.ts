// `POST /changes`: several writes as one revision.

import type { SignerName } from './answers.ts'
import type { Kind } from './kinds.ts'

/** A `custom.ledger` that only a dry run accepts, so that the proofs of a plan can never be made to count. */
export const DRY_RUN = 'dry run'

/** A write as it would be sent alone. `path` follows `/v2/`. */
export interface SentWrite {
  method: 'POST' | 'PUT' | 'DELETE'
  path: string
  body: unknown
}

export interface ChangeSet {
  writes: SentWrite[]
  /** Nothing is written unless the ledger is at this revision. */
  revision?: number
  dryRun?: boolean
  /** Write even if the caller could not undo it afterwards. */
  force?: boolean
}

/** Each of the signers gains, or loses, each of the actions on each of the records. */
export interface AccessChange {
  change: 'gain' | 'loss'
  /** A bare action is on the record itself. `create wallet-proof` names another kind, and `update?` has a condition. */
  actions: string[]
  /** A key that the ledger has never seen does too. */
  everyone: boolean
  signers: SignerName[]
  record: Kind
  handles: string[]
}

/** What a dry run finds. */
export interface Forecast {
  access: AccessChange[]
  /** False if the time for working `access` out ran out. */
  complete: boolean
  /** Afterwards anyone may do anything, so other rules make no difference. */
  open: boolean
  /** The writes that this caller may not make. */
  denials: string[]
  /** The rights to undo the writes that this caller would lose. */
  lockOut: string[]
}

export interface ChangesAnswer {
  /** The hash of the request's body. */
  request: string
  /** The revision that holds the writes; in a dry run, the one that they were tried on. */
  revision: number
  /** The system key of a ledger that the writes created. */
  systemKey?: string
  /** The places of the proofs whose status is not set, because it waits for the rest of a quorum. */
  pending: number[]
  forecast?: Forecast
}
