// OpenID AuthZEN 1.0: the same questions in another dialect, unsigned.

import { type Static, type TSchema, Type } from '@sinclair/typebox'
import { lookUp } from '../../engine/enforce.ts'
import { actionsAt, check } from '../../engine/questions/check.ts'
import { search } from '../../engine/questions/search.ts'
import { askedAs, beginQuestion, keyNamed, type QuestionContext } from '../../engine/questions/viewpoint.ts'
import { who } from '../../engine/questions/who.ts'
import { Yielder } from '../../engine/yielder.ts'
import { ApiError } from '../../errors.ts'
import { LIMITS } from '../../limits.ts'
import { type Address, NAMED_KINDS } from '../../schema/kinds.ts'
import { isAction } from '../../schema/names.ts'
import { OneOf } from '../../schema/rules.ts'
import { assertShape } from '../../schema/shape.ts'
import type { Route } from '../route.ts'

const { Optional } = Type
const Typed = Type.Object({ type: Type.String() })
const Entity = Type.Object({ type: Type.String(), id: Type.String() })
const Named = Type.Object({ name: Type.String() })
const page = Optional(Type.Object({ token: Optional(Type.String()), limit: Optional(Type.Integer({ minimum: 0 })) }))

const Evaluation = Type.Object({ subject: Entity, action: Named, resource: Entity })
const Semantic = OneOf(['execute_all', 'deny_on_first_deny', 'permit_on_first_permit'])
const Evaluations = Type.Object({
  ...Type.Partial(Evaluation).properties,
  evaluations: Optional(Type.Array(Type.Partial(Evaluation), { maxItems: LIMITS.checksInBatch })),
  options: Optional(Type.Object({ evaluations_semantic: Optional(Semantic) })),
})
const SubjectSearch = Type.Object({ subject: Typed, action: Named, resource: Entity, page })
const ResourceSearch = Type.Object({ subject: Entity, action: Named, resource: Typed, page })
const ActionSearch = Type.Object({ subject: Entity, resource: Entity, page })

type Entity = Static<typeof Entity>

function askingAs(context: QuestionContext, { type, id }: Entity): QuestionContext | undefined {
  return type === 'signer' ? askedAs(context, id) : undefined
}

/** Undefined unless the record exists. */
function addressOfResource({ ledger }: QuestionContext, { type, id }: Entity): Address | undefined {
  const kind = NAMED_KINDS.find((one) => one === type)
  if (kind === 'ledger') return id === ledger.head.handle || id === ledger.ledger.row.luid ? { kind } : undefined
  return kind && lookUp(ledger, { kind, id }) ? { kind, id } : undefined
}

function evaluate(
  context: QuestionContext,
  { subject, action: { name }, resource }: Static<typeof Evaluation>,
): { decision: boolean } {
  const asSubject = askingAs(context, subject)
  const address = addressOfResource(context, resource)
  return {
    decision: Boolean(
      asSubject && address && isAction(name) && check(asSubject, address, { action: name }).effect === 'allow',
    ),
  }
}

async function evaluateAll(
  context: QuestionContext,
  { evaluations = [], options, ...defaults }: Static<typeof Evaluations>,
): Promise<object> {
  const whole = (evaluations.length > 0 ? evaluations : [{}]).map((one) => ({ ...defaults, ...one }))
  for (const one of whole) assertShape(Evaluation, one)
  const semantic = options?.evaluations_semantic ?? 'execute_all'
  const yielder = new Yielder(context.request)
  const answers: { decision: boolean }[] = []
  for (const one of whole as Static<typeof Evaluation>[]) {
    if (yielder.isDue) await yielder.pause()
    const answer = evaluate(context, one)
    answers.push(answer)
    if (semantic === (answer.decision ? 'permit_on_first_permit' : 'deny_on_first_deny')) break
  }
  // Without a list, the request is a single evaluation.
  return evaluations.length > 0 ? { evaluations: answers } : { ...answers[0] }
}

function paging(sent: Static<typeof page> | undefined): { limit?: number; cursor?: string } {
  return { limit: sent?.limit ? Math.min(sent.limit, LIMITS.pageSize) : undefined, cursor: sent?.token || undefined }
}

const found = (results: object[] = [], cursor = ''): object => ({ results, page: { next_token: cursor } })

async function searchSubjects(context: QuestionContext, sent: Static<typeof SubjectSearch>): Promise<object> {
  const address = addressOfResource(context, sent.resource)
  const action = sent.action.name
  if (sent.subject.type !== 'signer' || !address || !isAction(action)) return found()
  const { signers, cursor } = await who(context, address, { action, ...paging(sent.page) })
  // A replaced key keeps its signer's handle, which now stands for another key.
  const subjects = signers.map(({ public: key, handle }) => ({
    type: 'signer',
    id: handle !== undefined && keyNamed(context.ledger, handle) === key ? handle : key,
  }))
  return found(subjects, cursor)
}

async function searchResources(context: QuestionContext, sent: Static<typeof ResourceSearch>): Promise<object> {
  const asSubject = askingAs(context, sent.subject)
  const record = NAMED_KINDS.find((kind) => kind === sent.resource.type)
  const action = sent.action.name
  if (!asSubject || !record || !isAction(action)) return found()
  const { handles, cursor } = await search(asSubject, { action, record, ...paging(sent.page) })
  return found(
    handles.map((id) => ({ type: record, id })),
    cursor,
  )
}

async function searchActions(context: QuestionContext, sent: Static<typeof ActionSearch>): Promise<object> {
  const asSubject = askingAs(context, sent.subject)
  const address = addressOfResource(context, sent.resource)
  if (!asSubject || !address) return found()
  const { limit = LIMITS.pageSize, cursor = '' } = paging(sent.page)
  const names = (await actionsAt(asSubject, address)).actions.filter((name) => name > cursor)
  return found(
    names.slice(0, limit).map((name) => ({ name })),
    names.length > limit ? names[limit - 1] : '',
  )
}

function route<Body extends TSchema>(
  name: string,
  summary: string,
  schema: Body,
  answer: (context: QuestionContext, body: Static<Body>) => object | Promise<object>,
): Route {
  return {
    method: 'POST',
    path: `/access/v1/${name}`,
    summary,
    body: schema,
    authzen: true,
    async answer({ call, body }) {
      if (!call.token) {
        const headers = { 'www-authenticate': 'Bearer' }
        throw new ApiError('auth.unauthorized', 'Send a token whose key has reveal on the ledger.', { headers })
      }
      const context = beginQuestion(call, [], {}, 'reveal')
      assertShape(schema, body)
      return { status: 200, text: JSON.stringify(await answer(context, body as Static<Body>)) }
    },
  }
}

const ENDPOINTS = {
  access_evaluation_endpoint: route('evaluation', 'Evaluate one request', Evaluation, evaluate),
  access_evaluations_endpoint: route('evaluations', 'Evaluate several requests', Evaluations, evaluateAll),
  search_subject_endpoint: route('search/subject', 'Search for subjects', SubjectSearch, searchSubjects),
  search_resource_endpoint: route('search/resource', 'Search for resources', ResourceSearch, searchResources),
  search_action_endpoint: route('search/action', 'Search for actions', ActionSearch, searchActions),
}

export const AUTHZEN_ROUTES: Route[] = [
  ...Object.values(ENDPOINTS),
  {
    method: 'GET',
    path: '/.well-known/authzen-configuration',
    summary: 'Discover the AuthZEN endpoints',
    authzen: true,
    ledger: 'ignored',
    answer({ origin }) {
      const endpoints = Object.entries(ENDPOINTS).map(([name, { path }]) => [name, origin() + path])
      return {
        status: 200,
        text: JSON.stringify({ policy_decision_point: origin(), ...Object.fromEntries(endpoints) }),
      }
    },
  },
]
