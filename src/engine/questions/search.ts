// The records of a kind on which the caller may do an action.
import { allows } from '../../policy/authorize.ts'
import type { Answers } from '../../schema/answers.ts'
import type { Question } from '../../schema/questions.ts'
import { byHandle } from '../../store/scans.ts'
import { candidatesFor, scansOf } from '../prefilters/records.ts'
import { walk } from '../walk.ts'
import { Yielder } from '../yielder.ts'
import { type Asking, cursorAfter, DEFAULT_LIMIT, placeOfCursor } from './viewpoint.ts'

export async function search(asking: Asking, question: Question<'search'>): Promise<Answers['search']> {
  const { ledger, situation } = asking
  const { action, record: kind, limit = DEFAULT_LIMIT, cursor } = question
  const start = placeOfCursor(cursor)
  const yielder = new Yielder(asking.request)
  const order = byHandle(ledger, kind)
  const scans =
    kind === 'ledger'
      ? [order.all]
      : scansOf(ledger, kind, await candidatesFor(situation, ledger, action, kind, yielder), order)

  // One more than a page, to know whether any follow.
  const handles: string[] = []
  await walk(scans, start, yielder, (handle) => {
    const record = order.recordAt(handle)
    if (record && allows(situation, action, record)) handles.push(handle)
    return handles.length <= limit
  })
  const last = handles[limit - 1]
  return handles.length > limit && last ? { handles: handles.slice(0, limit), cursor: cursorAfter(last) } : { handles }
}
