// The bodies of writes. Envelopes are open, because clients echo what they read; `data` is closed.
import { type Static, type TSchema, Type } from '@sinclair/typebox'
import { type Custom, METHOD } from '../crypto/proof.ts'
import { LIMITS } from '../limits.ts'
import {
  AnyObject,
  Hash,
  LedgerData,
  LinkData,
  PlainData,
  PolicyData,
  SchemaData,
  SignerData,
  SymbolData,
  WalletData,
} from './data.ts'
import type { Kind } from './kinds.ts'
import { LabelEdit } from './labels.ts'
import { Closed } from './rules.ts'

export const DATA_SCHEMAS: Record<Kind, TSchema> = {
  ledger: LedgerData,
  signer: SignerData,
  wallet: WalletData,
  symbol: SymbolData,
  circle: PlainData,
  domain: PlainData,
  policy: PolicyData,
  schema: SchemaData,
  'circle-signer': LinkData,
}

// Printable text in whole characters, so that it is the same in every column and log.
const Name = Type.String({
  maxLength: LIMITS.nameLength,
  pattern: '^(?:[^\\u0000-\\u001f\\ud800-\\udfff]|[\\ud800-\\udbff][\\udc00-\\udfff])+$',
})

/** The parts of a proof's `custom` that a write acts on. */
const WriteCustom = Type.Object({
  status: Type.Optional(Name),
  domain: Type.Optional(Name),
  labels: Type.Optional(LabelEdit),
})

const absent = Type.Optional(Type.Never())

const ProofWith = (custom: TSchema) =>
  Type.Union([
    Type.Object({
      method: Type.Literal(METHOD),
      public: Type.String(),
      digest: Type.String(),
      result: Type.String(),
      custom: Type.Optional(custom),
    }),
    // A partial proof, which a registered signer's token completes.
    Type.Object({ custom, public: absent, digest: absent, result: absent }),
  ])

export const WriteProof = ProofWith(WriteCustom)
export const QuestionProof = ProofWith(AnyObject)

export type WriteCustom = Static<typeof WriteCustom> & Custom

export type SentProof =
  | { method: typeof METHOD; public: string; digest: string; result: string; custom?: Custom }
  | { public?: undefined; custom: Custom }

export interface SignedBody<Data> {
  hash: string
  data: Data
  luid?: string
  meta?: { proofs?: SentProof[] }
}

const meta = Type.Object({ proofs: Type.Array(WriteProof) })

const RecordBody = (data: TSchema): TSchema =>
  Type.Object({ hash: Hash, data, luid: Type.Optional(Type.String()), meta })

export const RECORD_BODIES = Object.fromEntries(
  Object.entries(DATA_SCHEMAS).map(([kind, data]) => [kind, RecordBody(data)]),
) as Record<Kind, TSchema>

export const DropBody = Type.Object({ luid: Type.String(), hash: Hash, data: Closed({ parent: Type.String() }), meta })
