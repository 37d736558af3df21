// The records of a kind on which the caller may do an action.

import type { Answers } from '../../schema/answers.ts'
import type { Question } from '../../schema/questions.ts'
import { byHandle } from '../../store/scans.ts'
import { effectInList } from '../enforce.ts'
import { candidatesFor, scansOf } from '../prefilters/records.ts'
import { walk } from '../walk.ts'
import { Yielder } from '../yielder.ts'
import { cursorAfter, DEFAULT_LIMIT, readCursor } from './cursor.ts'
import type { QuestionContext } from './viewpoint.ts'

export async function search(context: QuestionContext, question: Question<'search'>): Promise<Answers['search']> {
  const { ledger, caller } = context
  const { action, record: kind, limit = DEFAULT_LIMIT, cursor } = question
  const start = readCursor(cursor)
  const yielder = new Yielder(context.request)
  const order = byHandle(ledger, kind)
  const scans =
    kind === 'ledger'
      ? [order.all]
      : scansOf(ledger, kind, await candidatesFor(caller, ledger, action, kind, yielder), order)

  // One more than a page, to know whether any follow.
  const handles: string[] = []
  await walk(scans, start, yielder, (handle) => {
    const record = order.recordAt(handle)
    if (record && effectInList(context.request, caller, action, record) === 'allow') handles.push(handle)
    return handles.length <= limit
  })
  const last = handles[limit - 1]
  return handles.length > limit && last ? { handles: handles.slice(0, limit), cursor: cursorAfter(last) } : { handles }
}
