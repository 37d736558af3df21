// The keys that may do an action at a record.

import { UNKNOWN_KEY } from '../../crypto/points.ts'
import type { Identity } from '../../policy/facts.ts'
import { callerAs } from '../../policy/principal.ts'
import type { Answers, SignerName } from '../../schema/answers.ts'
import type { Address } from '../../schema/kinds.ts'
import type { Effect } from '../../schema/names.ts'
import type { Question } from '../../schema/questions.ts'
import { effectInList, lookUp, notFound } from '../enforce.ts'
import { candidateKeys } from '../prefilters/signers.ts'
import { walk } from '../walk.ts'
import { Yielder } from '../yielder.ts'
import { cursorAfter, DEFAULT_LIMIT, readCursor } from './cursor.ts'
import { rulesAt } from './rules-at.ts'
import type { QuestionContext } from './viewpoint.ts'

export async function who(
  context: QuestionContext,
  address: Address,
  question: Question<'who'>,
): Promise<Answers['who']> {
  const { request, ledger, caller } = context
  const { action, limit = DEFAULT_LIMIT, cursor } = question
  const start = readCursor(cursor)
  const record = lookUp(ledger, address)
  if (!record) throw notFound(address.kind)
  const yielder = new Yielder(request)
  const effectFor = (identity: Identity): Effect =>
    effectInList(request, callerAs(caller.context, identity), action, record)

  const signers: SignerName[] = []
  const candidates = await candidateKeys(ledger, await rulesAt(context, record, yielder), record, action, yielder)
  await walk(candidates, start, yielder, (key) => {
    const identity = ledger.identify(key)
    if (effectFor(identity) === 'allow') signers.push({ public: key, handle: identity.signer })
    return signers.length <= limit
  })
  const last = signers.length > limit ? signers[limit - 1] : undefined
  const everyone = effectFor(ledger.identify(UNKNOWN_KEY)) === 'allow'
  return { everyone, signers: signers.slice(0, limit), cursor: last && cursorAfter(last.public) }
}
