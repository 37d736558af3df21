// A change of status that waits for a quorum, as the API lists it.

import { type Static, Type } from '@sinclair/typebox'
import { Hash } from './data.ts'
import { LabelEdit } from './labels.ts'
import { Closed, OneOf, SignerMatcher } from './rules.ts'

const { Array: List, Optional } = Type
const Text = Type.String()

/** A place is null for a caller who may only read the record, since it shows a rule and the people in it. */
const OpenQuorum = Closed({ policy: Text, missing: List(Type.Union([SignerMatcher, Type.Null()])) })
export type OpenQuorum = Static<typeof OpenQuorum>

export const StatusRequest = Closed({
  /** Such as `wallets/till`. */
  target: Text,
  /** Of the record's present version, which a proof must sign. */
  hash: Hash,
  /** The status that the record has. */
  from: Optional(Text),
  status: Text,
  /** Present when the labels wait too: the edit to sign, and the record's labels before and after it. */
  labels: Optional(Closed({ edit: LabelEdit, from: List(Text), result: List(Text) })),
  /** Those whose votes stand: a signer's handle, or else the key. */
  signed: List(Text),
  quorums: List(OpenQuorum),
  /** How many of the quorums must be met. */
  needs: OneOf(['one', 'all']),
  /** Whether the caller may sign it, and their signature would bring it closer. */
  waitsForCaller: Type.Boolean(),
})
export type StatusRequest = Static<typeof StatusRequest>
