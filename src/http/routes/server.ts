// The routes of the server itself: its status, its ledgers and their public keys.

import manifest from '../../../package.json' with { type: 'json' }
import { canonical } from '../../crypto/canonical.ts'
import { assertAdmitted } from '../../engine/enforce.ts'
import { listLedgers } from '../../engine/lists.ts'
import { callerOf } from '../../engine/request.ts'
import { createLedger } from '../../engine/writes/create-ledger.ts'
import { verifiedRecord } from '../../engine/writes/write.ts'
import { ApiError } from '../../errors.ts'
import type { PublishedKey } from '../../schema/answers.ts'
import { RECORD_BODIES } from '../../schema/bodies.ts'
import { formatMoment } from '../../schema/moments.ts'
import type { Route } from '../route.ts'
import { signedReply } from '../route.ts'
import { listReply, RECORD_ROUTES, recordReply } from './records.ts'

// Minka's client 2.2.5 reads and updates a ledger at this path. In a change set, `ledger` is the one spelling.
const BY_HANDLE = RECORD_ROUTES.filter(({ path }) => path === '/ledger').map(
  (route): Route => ({
    ...route,
    path: '/ledgers/:id',
    summary: `${route.summary}, by its handle`,
    ledger: 'in-path',
    write: undefined,
  }),
)

export const SERVER_ROUTES: Route[] = [
  ...BY_HANDLE,
  {
    method: 'GET',
    path: '',
    summary: "Read the server's status",
    ledger: 'optional',
    answer: ({ call, origin }) =>
      signedReply(
        call,
        canonical({ handle: manifest.name, server: `${origin()}/v2`, semver: manifest.version, status: 'UP' }),
      ),
  },
  {
    method: 'GET',
    path: '/system-keys',
    summary: 'List the keys that the ledger signs with, and has signed with',
    answer({ call }) {
      assertAdmitted(callerOf(call, []), 'read')
      const keys = call.engine.store.keyring.keysOf(call.ledger).map(
        ({ created, retired, ...key }): PublishedKey => ({
          ...key,
          from: formatMoment(created),
          until: retired === null ? undefined : formatMoment(retired),
        }),
      )
      return signedReply(call, canonical({ keys }))
    },
  },
  {
    method: 'POST',
    path: '/ledgers',
    summary: 'Create a ledger',
    body: RECORD_BODIES.ledger,
    writes: true,
    ledger: 'ignored',
    async answer({ call, body }) {
      const record = createLedger(call, await verifiedRecord('ledger', body))
      Object.assign(call, { ledger: call.engine.store.ledger(record.handle), outside: false })
      return recordReply(record, 201)
    },
  },
  {
    method: 'GET',
    path: '/ledgers',
    summary: "List the ledgers that the token's key owns",
    ledger: 'ignored',
    answer(exchange) {
      if (exchange.namesLedger) throw new ApiError('api.no-tenant-allowed', 'Ledgers are listed without x-ledger.')
      return listReply(exchange, 'ledger', (listing) => listLedgers(exchange.call, listing))
    },
  },
]

export function routeNotFound(method: string, path: string): ApiError {
  const route = `${method} ${path.slice(0, 200) || '/'}`
  return new ApiError(
    'api.route-not-found',
    `There is no route ${route}. Countersign decides access and moves no money.`,
  )
}
