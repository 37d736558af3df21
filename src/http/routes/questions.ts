// The check and the other questions. Each answer's proof binds the question that it answers.

import { canonical, isObject } from '../../crypto/canonical.ts'
import { pageOf } from '../../engine/list-query.ts'
import { answerCheck, answerInquiry, isOwnAndPresent } from '../../engine/questions/answer.ts'
import { readLedgerChanges } from '../../engine/reads.ts'
import { type Address, NAMED_KINDS, type NamedKind } from '../../schema/kinds.ts'
import { QUESTION_BODIES, type Verb } from '../../schema/questions.ts'
import type { Exchange, Reply, Route } from '../route.ts'
import { signedReply } from '../route.ts'
import { addressIn, nounOf, pathOfKind } from './records.ts'

async function checkReply({ call, body }: Exchange, address: Address | 'server'): Promise<Reply> {
  const { text, effect } = await answerCheck(call, address, body)
  return { status: 200, text, granted: effect === 'allow' }
}

function questionRoute(verb: Verb, under: string, summary: string, answer: Route['answer']): Route {
  return { method: 'POST', path: `${under}/access/!${verb}`, summary, body: QUESTION_BODIES[verb], answer }
}

function inquiryRoute(verb: Exclude<Verb, 'check'>, kind: NamedKind | undefined, summary: string): Route {
  return questionRoute(verb, kind ? pathOfKind(kind) : '', summary, async ({ call, params, body }) => ({
    status: 200,
    ...(await answerInquiry(call, verb, addressIn(kind ?? 'ledger', params), body)),
  }))
}

export const QUESTION_ROUTES: Route[] = [
  ...NAMED_KINDS.flatMap((kind) => [
    questionRoute('check', pathOfKind(kind), `Check access to ${nounOf(kind)}`, (exchange) =>
      checkReply(exchange, addressIn(kind, exchange.params)),
    ),
    inquiryRoute('actions', kind, `List what the caller may do to ${nounOf(kind)}`),
    inquiryRoute('who', kind, `List who may do an action to ${nounOf(kind)}`),
    inquiryRoute('explain', kind, `Explain a decision about ${nounOf(kind)}`),
  ]),
  {
    ...questionRoute('check', '', "Check the server's rules or, with x-ledger, the ledger's", (exchange) =>
      checkReply(exchange, exchange.namesLedger ? { kind: 'ledger' } : 'server'),
    ),
    // Asking for someone else takes `reveal`, which is a right in a ledger.
    isOutside: (namesLedger, body) =>
      !namesLedger && (!isObject(body) || !isObject(body.data) || isOwnAndPresent(body.data)),
  },
  inquiryRoute('batch', undefined, 'Make up to 1,000 checks'),
  inquiryRoute('search', undefined, 'List the records on which the caller may do an action'),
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
