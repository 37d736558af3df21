// The check and the other questions. Each answer's proof binds the question that it answers.

import { canonical, isObject, Verbatim } from '../../crypto/canonical.ts'
import { pageOf } from '../../engine/list-query.ts'
import { assertMeantForLedger, isWhole, keysOf, missingSignature, verifyBody } from '../../engine/proofs.ts'
import { actionsAt, batch, check } from '../../engine/questions/check.ts'
import { explain } from '../../engine/questions/explain.ts'
import { search } from '../../engine/questions/search.ts'
import { type Asking, beginAsking } from '../../engine/questions/viewpoint.ts'
import { who } from '../../engine/questions/who.ts'
import { readLedgerChanges } from '../../engine/reads.ts'
import { shownRule } from '../../policy/shown.ts'
import type { Answers, Inquiry, Receipt } from '../../schema/answers.ts'
import type { SentProof, SignedBody } from '../../schema/bodies.ts'
import { type Address, NAMED_KINDS, type NamedKind, pathOf } from '../../schema/kinds.ts'
import { type Action, listOf, REAL_ACTIONS } from '../../schema/names.ts'
import { QUESTION_BODIES, type Question, type Verb, type Viewpoint } from '../../schema/questions.ts'
import { assertShape } from '../../schema/shape.ts'
import { signedAnswer, signedReply, signedRule } from '../envelope.ts'
import type { Exchange, Reply, Route } from '../route.ts'
import { addressIn, nounOf, pathOfKind } from './records.ts'

/** The actions that each question is about, for the server's rules; or that it shows rules and people. */
const NEEDS: { [V in Verb]: (question: Question<V>) => Action[] | 'reveal' } = {
  check: ({ action }) => listOf(action),
  batch: ({ checks }) => [...new Set(checks.flatMap(({ action }) => listOf(action))), 'access'],
  actions: () => [...REAL_ACTIONS],
  search: ({ action }) => [action],
  who: () => 'reveal',
  explain: () => 'reveal',
}

function nonceOf(proofs: SentProof[]): unknown {
  const nonce = proofs[0]?.custom?.nonce
  const isShared =
    proofs.length < 2 ||
    proofs.every(({ custom }) => custom?.nonce !== undefined && canonical(custom.nonce) === canonical(nonce))
  return isShared ? nonce : undefined
}

async function asked<V extends Verb>(
  { call, body }: Exchange,
  verb: V,
  target: string,
): Promise<{ asking: Asking; binding: Omit<Inquiry<V>, 'verb'>; questionText: Verbatim }> {
  assertShape(QUESTION_BODIES[verb], body)
  const signed = body as SignedBody<Question<V>>
  const { data: question } = signed
  const proofs = signed.meta?.proofs ?? []
  const questionText = new Verbatim(canonical(question))
  // Verifying a signature for the first time ends the request's turn.
  const verifying = verifyBody({ hash: signed.hash, data: questionText, meta: signed.meta })
  if (verifying) await verifying.then(() => call.ledger.db.nextReadBatch())
  for (const proof of proofs) {
    if (!isWhole(proof) && !call.token) throw missingSignature()
    assertMeantForLedger(call, proof)
  }
  const signers = keysOf(proofs).sort()
  const asking = beginAsking(call, signers, question as Viewpoint, NEEDS[verb](question))
  const { handle: ledger, revision } = asking.ledger.head
  return {
    asking,
    binding: { bearer: call.token?.key, ledger, nonce: nonceOf(proofs), question, revision, signers, target },
    questionText,
  }
}

const isOwnAndPresent = ({ as, at }: Viewpoint): boolean => as === undefined && at === undefined

async function answerCheck(exchange: Exchange, address: Address | 'server'): Promise<Reply> {
  const { call } = exchange
  const { asking, binding } = await asked(exchange, 'check', address === 'server' ? address : pathOf(address))
  const { granted, grants } = check(asking, address, binding.question)
  const isReceipt = isOwnAndPresent(binding.question)
  // A receipt's moment is the one at which links were judged, so that asking again at it gives the same answer.
  const time = isReceipt ? asking.situation.now : Date.now()
  const items = grants.map((grant) => signedRule(call, shownRule(grant), time))
  // Spelt out in canonical order.
  const { bearer, ledger, nonce, question, revision, signers, target } = binding
  const receipt: Receipt = { bearer, granted, ledger, nonce, question, revision, signers, target }
  const bound = isReceipt ? { check: receipt } : { inquiry: { ...binding, verb: 'check' } }
  return { status: 200, text: await signedAnswer(call, `[${items.join(',')}]`, { binding: bound, time }), granted }
}

function questionRoute(verb: Verb, under: string, summary: string, answer: Route['answer']): Route {
  return { method: 'POST', path: `${under}/access/!${verb}`, summary, body: QUESTION_BODIES[verb], answer }
}

function inquiryRoute<V extends Exclude<Verb, 'check'>>(
  verb: V,
  kind: NamedKind | undefined,
  summary: string,
  answer: (asking: Asking, address: Address, question: Question<V>) => Answers[V] | Promise<Answers[V]>,
): Route {
  return questionRoute(verb, kind ? pathOfKind(kind) : '', summary, async (exchange) => {
    const address = addressIn(kind ?? 'ledger', exchange.params)
    const { asking, binding, questionText } = await asked(exchange, verb, pathOf(address))
    const data = await answer(asking, address, binding.question)
    const inquiry = { ...binding, question: questionText, verb }
    return { status: 200, text: await signedAnswer(exchange.call, canonical(data), { binding: { inquiry } }) }
  })
}

export const QUESTION_ROUTES: Route[] = [
  ...NAMED_KINDS.flatMap((kind) => [
    questionRoute('check', pathOfKind(kind), `Check access to ${nounOf(kind)}`, (exchange) =>
      answerCheck(exchange, addressIn(kind, exchange.params)),
    ),
    inquiryRoute('actions', kind, `List what the caller may do to ${nounOf(kind)}`, actionsAt),
    inquiryRoute('who', kind, `List who may do an action to ${nounOf(kind)}`, who),
    inquiryRoute('explain', kind, `Explain a decision about ${nounOf(kind)}`, explain),
  ]),
  {
    ...questionRoute('check', '', "Check the server's rules or, with x-ledger, the ledger's", (exchange) =>
      answerCheck(exchange, exchange.namesLedger ? { kind: 'ledger' } : 'server'),
    ),
    // Asking for someone else takes `reveal`, which is a right in a ledger.
    isOutside: (namesLedger, body) =>
      !namesLedger && (!isObject(body) || !isObject(body.data) || isOwnAndPresent(body.data)),
  },
  inquiryRoute('batch', undefined, 'Make up to 1,000 checks', (asking, _, question) => batch(asking, question)),
  inquiryRoute('search', undefined, 'List the records on which the caller may do an action', (asking, _, question) =>
    search(asking, question),
  ),
  {
    method: 'GET',
    path: '/changes',
    summary: 'List every change in the ledger',
    answer({ call, query }) {
      const page = pageOf(query())
      return signedReply(call, canonical(readLedgerChanges(call, query(), page)), { page })
    },
  },
]
