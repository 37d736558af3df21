// AuthZEN's evaluations and searches, as our own questions. What it names but the ledger lacks is denied, not an error.

import type { Static, TSchema } from '@sinclair/typebox'
import { ApiError } from '../../errors.ts'
import { LIMITS } from '../../limits.ts'
import {
  ActionSearch,
  type Actions,
  type Decision,
  type Decisions,
  type Entities,
  type Entity,
  Evaluation,
  Evaluations,
  type Paging,
  ResourceSearch,
  SubjectSearch,
} from '../../schema/authzen.ts'
import { type Address, NAMED_KINDS } from '../../schema/kinds.ts'
import { isAction } from '../../schema/names.ts'
import { assertShape } from '../../schema/shape.ts'
import { lookUp } from '../enforce.ts'
import { type Operation, operation } from '../operation.ts'
import { actionsAt, check } from '../questions/check.ts'
import { search } from '../questions/search.ts'
import { askedAs, beginQuestion, keyNamed, type QuestionContext } from '../questions/viewpoint.ts'
import { who } from '../questions/who.ts'
import { Yielder } from '../yielder.ts'

function askingAs(context: QuestionContext, { type, id }: Entity): QuestionContext | undefined {
  return type === 'signer' ? askedAs(context, id) : undefined
}

/** Undefined unless the record exists. */
function addressOfResource({ ledger }: QuestionContext, { type, id }: Entity): Address | undefined {
  const kind = NAMED_KINDS.find((one) => one === type)
  if (kind === 'ledger') return id === ledger.head.handle || id === ledger.ledger.row.luid ? { kind } : undefined
  return kind && lookUp(ledger, { kind, id }) ? { kind, id } : undefined
}

function evaluate(context: QuestionContext, { subject, action: { name }, resource }: Evaluation): Decision {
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
  { evaluations = [], options, ...defaults }: Evaluations,
): Promise<Decisions> {
  const whole = (evaluations.length > 0 ? evaluations : [{}]).map((one) => ({ ...defaults, ...one }))
  for (const one of whole) assertShape(Evaluation, one)
  const semantic = options?.evaluations_semantic ?? 'execute_all'
  const yielder = new Yielder(context.request)
  const answers: Decision[] = []
  for (const one of whole as Evaluation[]) {
    if (yielder.isDue) await yielder.pause()
    const answer = evaluate(context, one)
    answers.push(answer)
    if (semantic === (answer.decision ? 'permit_on_first_permit' : 'deny_on_first_deny')) break
  }
  // Without a list, the request is a single evaluation.
  return evaluations.length > 0 ? { evaluations: answers } : (answers[0] as Decision)
}

function paging(sent: Paging | undefined): { limit?: number; cursor?: string } {
  return { limit: sent?.limit ? Math.min(sent.limit, LIMITS.pageSize) : undefined, cursor: sent?.token || undefined }
}

const found = <Item>(results: Item[] = [], cursor = ''): { results: Item[]; page: Entities['page'] } => ({
  results,
  page: { next_token: cursor },
})

async function searchSubjects(context: QuestionContext, sent: SubjectSearch): Promise<Entities> {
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

async function searchResources(context: QuestionContext, sent: ResourceSearch): Promise<Entities> {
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

async function searchActions(context: QuestionContext, sent: ActionSearch): Promise<Actions> {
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

/** Each of these asks about someone else, which takes `reveal`. The body is validated only for a caller who has it. */
function question<Body extends TSchema>(
  schema: Body,
  answer: (context: QuestionContext, body: Static<Body>) => object | Promise<object>,
): Operation {
  return {
    unsigned: true,
    async run(request, _, body) {
      if (!request.token) throw new ApiError('auth.unauthorized', 'Send a token whose key has reveal on the ledger.')
      const context = beginQuestion(request, [], {}, 'reveal')
      assertShape(schema, body)
      return { text: JSON.stringify(await answer(context, body as Static<Body>)) }
    },
  }
}

export const AUTHZEN_OPERATIONS = {
  evaluate: question(Evaluation, evaluate),
  evaluateAll: question(Evaluations, evaluateAll),
  searchSubjects: question(SubjectSearch, searchSubjects),
  searchResources: question(ResourceSearch, searchResources),
  searchActions: question(ActionSearch, searchActions),
  // Only the transport knows its own addresses, so they are the input.
  describeEndpoints: operation<Record<string, string>>({
    unsigned: true,
    ledger: 'none',
    run: (_, endpoints) => ({ text: JSON.stringify(endpoints) }),
  }),
}
