// What waits for the signer. The frame reads it once, for both the count in the navigation and the Inbox.
import { createContext } from 'preact'
import type { Client, StatusRequest } from '../../../client/index.ts'
import type { Live } from '../live.ts'
import { type Shown, withFactors } from '../payments/shown.ts'
import { canSign, unlessRefused } from '../session.ts'

/** Of each kind. The rest move up as these are signed. */
export const MOST_SHOWN = 50

export interface Waiting {
  payments: Shown[]
  statuses: StatusRequest[]
  hasMore: boolean
}

/** Oldest first, so that a new arrival moves nothing that someone is about to press. */
export async function readWaiting(client: Client): Promise<Waiting> {
  if (!canSign(client)) return { payments: [], statuses: [], hasMore: false }
  const query = { waiting: true, 'page.limit': MOST_SHOWN + 1 }
  const [payments, statuses] = await Promise.all([
    client.payments.list({ ...query, 'sort.meta.moment': 1 }),
    client.list<StatusRequest>('status-requests', query),
  ])
  return {
    payments: await withFactors(client, payments.slice(0, MOST_SHOWN)),
    statuses: statuses.slice(0, MOST_SHOWN),
    hasMore: Math.max(payments.length, statuses.length) > MOST_SHOWN,
  }
}

export const countOf = ({ payments, statuses }: Waiting): number => payments.length + statuses.length

export const hasWork = (client: Client): Promise<boolean> =>
  readWaiting(client).then((waiting) => countOf(waiting) > 0, unlessRefused(false))

export const WaitingContext = createContext<Live<Waiting>>({ isBusy: false })
