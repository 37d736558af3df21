// The routes of the server itself and of whole ledgers: status, keys and revisions.

import { ApiError } from '../../../errors.ts'
import { envelopeOf, LedgerChange, pageOf, recordOf, ServerStatus, SystemKeys } from '../../../schema/answers.ts'
import { RECORD_BODIES } from '../../../schema/bodies.ts'
import { ChangeSet, ChangesAnswer } from '../../../schema/changes.ts'
import { noInput, type Route, runs } from '../../route.ts'
import { ledgerInPath } from '../../urls.ts'
import { ChangesQuery, ListQuery } from './queries.ts'
import { get, post, RECORD_ROUTES, tagged } from './records.ts'

// Minka's client 2.2.5 reads and updates a ledger at this path. In a change set, `ledger` is the one spelling.
const BY_HANDLE = RECORD_ROUTES.filter(({ path }) => path === '/ledger').map(
  (route): Route => ({
    ...route,
    path: '/ledgers/:id',
    summary: `${route.summary}, by its handle`,
    ledger: ledgerInPath,
  }),
)

export const SERVER_ROUTES: Route[] = [
  ...BY_HANDLE,
  ...tagged('Ledger', [
    {
      ...post('/ledgers', 'Create a ledger', RECORD_BODIES.ledger, recordOf('ledger'), 201),
      ...runs('createLedger', noInput),
    },
    {
      ...get('/ledgers', "List the ledgers that the token's key owns", pageOf(recordOf('ledger')), ListQuery),
      ...runs('listLedgers', (parts) => {
        if (parts.namesLedger()) throw new ApiError('api.no-tenant-allowed', 'Ledgers are listed without x-ledger.')
        return parts.query()
      }),
    },
  ]),
  ...tagged('Server', [
    {
      ...get('', "Read the server's status", envelopeOf(ServerStatus)),
      ...runs('readStatus', (parts) => ({ server: `${parts.origin()}/v2` })),
    },
    {
      ...get('/system-keys', 'List the keys that the ledger signs with, and has signed with', envelopeOf(SystemKeys)),
      ...runs('listSystemKeys', noInput),
    },
    {
      ...get('/changes', 'List every change in the ledger', pageOf(LedgerChange), ChangesQuery),
      ...runs('listLedgerChanges', (parts) => parts.query()),
    },
    {
      ...post('/changes', 'Make several writes as one revision, or try them', ChangeSet, envelopeOf(ChangesAnswer)),
      ...runs('applyChangeSet', noInput),
    },
  ]),
]
