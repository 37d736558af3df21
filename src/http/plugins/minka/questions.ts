// The check and the other questions.

import { answerTo } from '../../../schema/answers.ts'
import { NAMED_KINDS, type NamedKind } from '../../../schema/kinds.ts'
import { QUESTION_BODIES, TokenCheckBody, type Verb } from '../../../schema/questions.ts'
import { type Route, runs } from '../../route.ts'
import { addressIn, nounOf, pathOfKind } from './records.ts'

const question = (verb: Verb, under: string, summary: string): Omit<Route, 'operation' | 'input'> => ({
  method: 'POST',
  path: `${under}/access/!${verb}`,
  summary,
  tag: 'Questions',
  body: verb === 'check' ? TokenCheckBody : QUESTION_BODIES[verb],
  status: 200,
  answer: answerTo(verb),
})

const inquiry = (verb: Exclude<Verb, 'check'>, kind: NamedKind | undefined, summary: string): Route => ({
  ...question(verb, kind ? pathOfKind(kind) : '', summary),
  ...runs('inquire', (parts) => ({ verb, address: addressIn(kind ?? 'ledger', parts) })),
})

export const QUESTION_ROUTES: Route[] = [
  ...NAMED_KINDS.flatMap((kind) => [
    {
      ...question('check', pathOfKind(kind), `Check access to ${nounOf(kind)}`),
      ...runs('check', (parts) => addressIn(kind, parts)),
    },
    inquiry('actions', kind, `List what the caller may do to ${nounOf(kind)}`),
    inquiry('who', kind, `List who may do an action to ${nounOf(kind)}`),
    inquiry('explain', kind, `Explain a decision about ${nounOf(kind)}`),
  ]),
  {
    ...question('check', '', "Check the server's rules or, with x-ledger, the ledger's"),
    ...runs('check', (parts) => (parts.namesLedger() ? { kind: 'ledger' } : 'server')),
  },
  inquiry('limits', 'wallet', "List what is left of the caller's limits on payments from a wallet"),
  inquiry('review', undefined, 'List who may do what to each wallet'),
  inquiry('batch', undefined, 'Make up to 1,000 checks'),
  inquiry('search', undefined, 'List the records on which the caller may do an action'),
]
