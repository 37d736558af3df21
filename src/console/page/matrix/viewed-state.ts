// The state of the ledger that the matrix shows. The time control and the table both come from this one reading.
import type { Client, LedgerChange } from '../../../client/index.ts'
import type { At } from '../../../schema/questions.ts'

export interface ViewedState {
  /** What the table asks about. */
  at: At
  revision: number
  /** The latest revision. */
  head: number
  tense: 'present' | 'past' | 'future'
  /** The two changes up to that revision, the last one first. */
  changes: LedgerChange[]
}

export async function viewedState(client: Client, asked: number | string | undefined): Promise<ViewedState> {
  const { revision: head, attestation } = await client.request('GET', '')
  const now = attestation.moment ?? ''
  const isFuture = typeof asked === 'string' && Date.parse(asked) > Date.parse(now)
  const to = asked === undefined || isFuture ? head : asked
  const changes = await client.list<LedgerChange>('changes', { to, 'page.limit': 2 })
  return {
    at: asked ?? { revision: head, moment: now },
    revision: typeof to === 'number' ? to : (changes[0]?.revision ?? 0),
    head,
    tense: asked === undefined ? 'present' : isFuture ? 'future' : 'past',
    changes,
  }
}
