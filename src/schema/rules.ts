// The shape of rules. Every object is closed: a typo must never widen a rule.
import { type Static, type TObject, type TProperties, type TSchema, type TUnion, Type } from '@sinclair/typebox'
import { LIMITS } from '../limits.ts'
import { ACTIONS, type NameSet, RECORD_NAMES } from './names.ts'

export function Closed<Fields extends TProperties>(fields: Fields, options: object = {}): TObject<Fields> {
  return Type.Object(fields, { additionalProperties: false, ...options })
}

/** A closed object with at least one of the fields. */
const SomeOf = <Fields extends TProperties>(fields: Fields) => Type.Partial(Closed(fields, { minProperties: 1 }))

const Fields = <Value extends TSchema>(names: string, value: Value, options: object = {}) =>
  Type.Record(Type.String({ pattern: names }), value, { additionalProperties: false, ...options })

export function OneOf<const Name extends string>(
  names: readonly Name[],
): TUnion<ReturnType<typeof Type.Literal<Name>>[]> {
  return Type.Union(names.map((name) => Type.Literal(name))) as never
}

export const OneOrMore = <Name extends TSchema>(name: Name) =>
  Type.Union([name, Closed({ $in: Type.Array(name, { minItems: 1 }) })])

const SetOf = <Name extends TSchema>(name: Name) =>
  Type.Union([name, Closed({ $in: Type.Array(name) }), Closed({ $nin: Type.Array(name) })])

export const ActionName = OneOf(ACTIONS)
export const RecordName = OneOf(RECORD_NAMES)
export const RecordSet = SetOf(RecordName)

const Text = Type.String()
const Scalar = Type.Union([Type.String(), Type.Number(), Type.Boolean(), Type.Null()])
const Ordered = Type.Union([Type.String(), Type.Number()])
const Pattern = Type.String({ maxLength: LIMITS.patternLength })

const OperatorsOn = <Value extends TSchema, Bound extends TSchema>(value: Value, bound: Bound) =>
  SomeOf({
    $eq: value,
    $ne: value,
    $gt: bound,
    $gte: bound,
    $lt: bound,
    $lte: bound,
    $in: Type.Array(value),
    $nin: Type.Array(value),
    $regex: Pattern,
    $isNull: Type.Boolean(),
  })

const Operators = OperatorsOn(Scalar, Ordered)
const TextTest = Type.Union([Text, OperatorsOn(Text, Text)])

const CustomTest = Type.Recursive(
  (nested) => Fields('^(?!\\$)', Type.Union([Scalar, Operators, nested]), { minProperties: 1 }),
  { $id: 'CustomTest' },
)

export const SignerMatcher = Type.Recursive(
  (alternative) =>
    SomeOf({
      public: TextTest,
      format: TextTest,
      handle: TextTest,
      schema: TextTest,
      custom: CustomTest,
      $circle: Type.Union([Text, Closed({ $in: Type.Array(Text) }), Closed({ $regex: Pattern })]),
      $record: Type.Literal('owner'),
      $ledger: Type.Literal('owner'),
      $in: Type.Array(alternative, { minItems: 1 }),
    }),
  { $id: 'SignerMatcher' },
)

const BearerMatcher = Type.Recursive(
  (alternative) =>
    SomeOf({
      iss: Text,
      sub: Text,
      aud: Text,
      hsh: Type.Boolean(),
      $signer: SignerMatcher,
      $in: Type.Array(alternative, { minItems: 1 }),
    }),
  { $id: 'BearerMatcher' },
)

export const Filter = Fields(
  '^(?!\\$)',
  Type.Union([Scalar, SomeOf({ $in: Type.Array(Scalar), $nin: Type.Array(Scalar), $regex: Pattern })]),
)

export const ROUTE_TARGETS = 'wallet.canSpendAllChangedRouteTargets'

const Invoke = OneOf([
  ROUTE_TARGETS,
  'intent.canReadAnyClaimWallet',
  'intent.canReadAnyClaimWalletInThread',
  'intent.canSpendAnyClaimWallet',
  'intent.canSpendAnyClaimWalletInThread',
  'intent.canSpendEveryClaimWallet',
])

export const Rule = Closed({
  action: SetOf(ActionName),
  record: Type.Optional(RecordSet),
  signer: Type.Optional(SignerMatcher),
  bearer: Type.Optional(BearerMatcher),
  filter: Type.Optional(Filter),
  change: Type.Optional(Filter),
  invoke: Type.Optional(Invoke),
})

const PolicyReference = Closed({ policy: Type.Union([Text, Closed({ $in: Type.Array(Text) })]) })

export const AccessList = Type.Array(Type.Union([Rule, PolicyReference]), { maxItems: LIMITS.rules })

export const StatusValue = Closed({
  status: Type.Optional(OneOrMore(Text)),
  quorum: Type.Array(SignerMatcher, { maxItems: LIMITS.rules }),
})

export type Scalar = Static<typeof Scalar>
export type Operators = Static<typeof Operators>
export type Test = Scalar | Operators
export type Filter = Record<string, Test>
export interface CustomTest {
  [field: string]: Test | CustomTest
}
export type SignerMatcher = Static<typeof SignerMatcher>
export type BearerMatcher = Static<typeof BearerMatcher>
export type RecordSet = NameSet<Static<typeof RecordName>>
export type Rule = Static<typeof Rule>
export type PolicyReference = Static<typeof PolicyReference>
export type AccessEntry = Rule | PolicyReference
export type StatusValue = Static<typeof StatusValue>
