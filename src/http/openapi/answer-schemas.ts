// The shapes of the answers. They only describe; a test holds the real answers to them.

import { type TProperties, type TSchema, Type } from '@sinclair/typebox'
import { METHOD } from '../../crypto/proof.ts'
import { DATA_SCHEMAS } from '../../schema/bodies.ts'
import { AnyObject, Hash } from '../../schema/data.ts'
import { ALL_KINDS, type Kind, SYSTEM_SIGNERS } from '../../schema/kinds.ts'
import { EFFECTS } from '../../schema/names.ts'
import type { Verb } from '../../schema/questions.ts'
import { ActionName, Closed, OneOf, RecordSet, Rule } from '../../schema/rules.ts'

const { Array: List, Optional } = Type
const Text = Type.String()
const Texts = List(Text)
const Flag = Type.Boolean()
const Count = Type.Integer({ minimum: 0 })
const Moment = Type.String({ format: 'date-time' })
const KindName = OneOf(ALL_KINDS)

const Proof = Closed({
  method: Type.Literal(METHOD),
  public: Text,
  digest: Hash,
  result: Text,
  custom: Optional(AnyObject),
  signer: Optional(Text),
  issuer: Optional(Text),
  origin: OneOf(['key-pair', 'self-signed-token']),
})

const signed = { proofs: List(Proof), moment: Moment }
const SignedMeta = Closed(signed)
const Page = Closed({ index: Count, limit: Count, total: Optional(Count) })

export const envelopeOf = (data: TSchema, more: TProperties = {}): TSchema =>
  Closed({ hash: Hash, data, meta: SignedMeta, ...more })

export const pageOf = (item: TSchema): TSchema => envelopeOf(List(item), { page: Page })

const standing = { ...signed, status: Optional(Text), owners: Texts, domain: Optional(Text) }
const RecordMeta = Closed({ ...standing, labels: Optional(Texts) })
const ChangeMeta = Closed({
  ...standing,
  labels: Type.Union([Texts, Type.Null()]),
  change: Count,
  action: OneOf(['create', 'update']),
})

export const recordOf = (kind: Kind, isChange = false): TSchema =>
  Closed({ hash: Hash, data: DATA_SCHEMAS[kind], luid: Text, meta: isChange ? ChangeMeta : RecordMeta })

export const SignedError = envelopeOf(Closed({ reason: Text, detail: Text, custom: Optional(AnyObject) }))

const { action, change, invoke } = Rule.properties
const ShownRule = Closed({ action, record: RecordSet, filter: Optional(AnyObject), change, invoke })
const SignerNames = List(Closed({ public: Text, handle: Optional(Text) }))

export const QUESTION_ANSWERS: Record<Verb, TSchema> = {
  check: List(envelopeOf(ShownRule)),
  actions: Closed({ actions: List(ActionName) }),
  search: Closed({ handles: Texts, cursor: Optional(Text) }),
  who: Closed({ everyone: Flag, signers: SignerNames, cursor: Optional(Text) }),
  batch: List(
    Type.Union([
      Closed({ target: Text, effect: OneOf(EFFECTS), rules: List(ShownRule) }),
      Closed({ target: Text, error: Closed({ reason: Text, detail: Text }) }),
    ]),
  ),
  explain: Closed({
    granted: Flag,
    effect: OneOf(EFFECTS),
    gate: Flag,
    rules: List(
      Closed({ source: Closed({ record: Text, handle: Text, index: Count }), rule: AnyObject, holds: Flag, why: Text }),
    ),
    hints: Optional(Texts),
  }),
}

const AccessChange = Closed({
  change: OneOf(['gain', 'loss']),
  actions: Texts,
  everyone: Flag,
  signers: SignerNames,
  record: KindName,
  handles: Texts,
})

const Forecast = Type.Object({ access: List(AccessChange), complete: Flag, open: Flag, denials: Texts, lockOut: Texts })
const PublishedKey = Closed({ public: Text, signer: OneOf(SYSTEM_SIGNERS), from: Moment, until: Optional(Moment) })
const Decision = Closed({ decision: Flag })
const Entity = Closed({ type: Text, id: Text })
const resultsOf = (item: TSchema): TSchema => Closed({ results: List(item), page: Closed({ next_token: Text }) })

/** The routes that are one of a kind, by method and path. */
export const OTHER_ANSWERS: Record<string, TSchema> = {
  'GET ': envelopeOf(Closed({ handle: Text, server: Text, semver: Text, status: Type.Literal('UP') })),
  'GET /system-keys': envelopeOf(Closed({ keys: List(PublishedKey) })),
  'GET /changes': pageOf(
    Closed({
      revision: Count,
      moment: Moment,
      record: KindName,
      handle: Text,
      action: OneOf(['create', 'update', 'drop']),
      signers: Texts,
    }),
  ),
  'POST /changes': envelopeOf(
    Closed({
      request: Hash,
      revision: Count,
      pending: List(Count),
      systemKey: Optional(Text),
      forecast: Optional(Forecast),
    }),
  ),
  'POST /access/v1/evaluation': Decision,
  'POST /access/v1/evaluations': Type.Union([Closed({ evaluations: List(Decision) }), Decision]),
  'POST /access/v1/search/subject': resultsOf(Entity),
  'POST /access/v1/search/resource': resultsOf(Entity),
  'POST /access/v1/search/action': resultsOf(Closed({ name: Text })),
  'GET /.well-known/authzen-configuration': Type.Record(Text, Text),
}

export const NAMED_ANSWERS = { Proof, SignedMeta, RecordMeta, ChangeMeta, Page, SignedError, ShownRule, Forecast }
