// The requests and answers of OpenID AuthZEN 1.0. Requests are open, as that standard requires.
import { type Static, type TSchema, Type } from '@sinclair/typebox'
import { LIMITS } from '../limits.ts'
import { Closed, OneOf } from './rules.ts'

const { Optional } = Type
const Text = Type.String()
const Typed = Type.Object({ type: Text })
const Entity = Type.Object({ type: Text, id: Text })
const Named = Type.Object({ name: Text })
const Paging = Type.Object({ token: Optional(Text), limit: Optional(Type.Integer({ minimum: 0 })) })
const Semantic = OneOf(['execute_all', 'deny_on_first_deny', 'permit_on_first_permit'])

export const Evaluation = Type.Object({ subject: Entity, action: Named, resource: Entity })
export const Evaluations = Type.Object({
  ...Type.Partial(Evaluation).properties,
  evaluations: Optional(Type.Array(Type.Partial(Evaluation), { maxItems: LIMITS.checksInBatch })),
  options: Optional(Type.Object({ evaluations_semantic: Optional(Semantic) })),
})
export const SubjectSearch = Type.Object({ subject: Typed, action: Named, resource: Entity, page: Optional(Paging) })
export const ResourceSearch = Type.Object({ subject: Entity, action: Named, resource: Typed, page: Optional(Paging) })
export const ActionSearch = Type.Object({ subject: Entity, resource: Entity, page: Optional(Paging) })

const resultsOf = <Item extends TSchema>(item: Item) =>
  Closed({ results: Type.Array(item), page: Closed({ next_token: Text }) })

export const Decision = Closed({ decision: Type.Boolean() })
export const Decisions = Type.Union([Closed({ evaluations: Type.Array(Decision) }), Decision])
export const Entities = resultsOf(Closed(Entity.properties))
export const Actions = resultsOf(Closed(Named.properties))
export const Configuration = Type.Object({ policy_decision_point: Text }, { additionalProperties: Text })

export type Entity = Static<typeof Entity>
export type Paging = Static<typeof Paging>
export type Evaluation = Static<typeof Evaluation>
export type Evaluations = Static<typeof Evaluations>
export type SubjectSearch = Static<typeof SubjectSearch>
export type ResourceSearch = Static<typeof ResourceSearch>
export type ActionSearch = Static<typeof ActionSearch>
export type Decision = Static<typeof Decision>
export type Decisions = Static<typeof Decisions>
export type Entities = Static<typeof Entities>
export type Actions = Static<typeof Actions>
