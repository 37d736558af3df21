// What the server answers, shared with the client.

import type { Proof } from '../crypto/proof.ts'
import type { Kind, SystemSigner } from './kinds.ts'
import type { Action, Effect } from './names.ts'
import type { Question, Verb } from './questions.ts'
import type { Filter, RecordSet, Rule } from './rules.ts'

export interface RecordMeta {
  proofs: Proof[]
  /** A link has none. */
  status?: string
  moment: string
  owners: string[]
  domain?: string
  labels?: string[]
}

export interface RecordAnswer<Data = Record<string, unknown>> {
  hash: string
  data: Data
  luid: string
  meta: RecordMeta
}

export interface ChangeAnswer<Data = Record<string, unknown>> extends Omit<RecordAnswer<Data>, 'meta'> {
  meta: Omit<RecordMeta, 'labels'> & { change: number; action: 'create' | 'update'; labels: string[] | null }
}

export interface Page {
  index: number
  limit: number
  total?: number
}

/** An item of `GET /changes`. */
export interface LedgerChange {
  revision: number
  moment: string
  record: Kind
  handle: string
  action: 'create' | 'update' | 'drop'
  signers: string[]
}

/** A rule as a check shows it: without the people that it names. */
export interface ShownRule extends Pick<Rule, 'action' | 'change' | 'invoke'> {
  record: RecordSet
  filter?: Filter | { $and: Filter[] }
}

/** Where a rule is written: its place in the `access` of a record, or in the `values` of a policy. */
export interface RuleSource {
  record: Kind | 'server'
  handle: string
  index: number
}

export interface ExplainedRule {
  source: RuleSource
  rule: Omit<Rule, 'filter'> & Pick<ShownRule, 'filter'>
  holds: boolean
  why: string
}

export interface Explanation {
  granted: boolean
  effect: Effect
  gate: boolean
  rules: ExplainedRule[]
  /** What is in the way besides those rules, such as a closed gate or a policy that is not active. Absent if nothing. */
  hints?: string[]
}

export type BatchItem =
  { target: string; effect: Effect; rules: ShownRule[] } | { target: string; error: { reason: string; detail: string } }

export interface SignerName {
  public: string
  handle?: string
}

/** The `data` of the answer to each question. The items of a check are signed envelopes around these rules. */
export interface Answers {
  check: ShownRule[]
  explain: Explanation
  actions: { actions: Action[] }
  batch: BatchItem[]
  search: { handles: string[]; cursor?: string }
  who: { everyone: boolean; signers: SignerName[]; cursor?: string }
}

interface Binding<V extends Verb> {
  ledger: string
  target: string
  question: Question<V>
  signers: string[]
  bearer?: string
  nonce?: unknown
  revision: number
}

/** `custom.check` of the proof on a caller's own check of the present. */
export type Receipt = Binding<'check'> & { granted: boolean }

/** `custom.inquiry` of the proof on the answer to any other question. */
export type Inquiry<V extends Verb = Verb> = Binding<V> & { verb: V }

/** An item of `GET /system-keys`. The key in use has no `until`. */
export interface PublishedKey {
  public: string
  signer: SystemSigner
  from: string
  until?: string
}
