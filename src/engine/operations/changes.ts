// A ledger's revisions: making one from several writes, and listing what each one changed.

import { canonical, isObject } from '../../crypto/canonical.ts'
import { native } from '../../crypto/native.ts'
import { hashOf } from '../../crypto/proof.ts'
import { ChangeSet, type ChangesAnswer } from '../../schema/changes.ts'
import { assertShape } from '../../schema/shape.ts'
import { applyChanges } from '../changes/apply.ts'
import { createsLedger, stepsOf } from '../changes/steps.ts'
import type { Query } from '../list-query.ts'
import { readLedgerChanges } from '../log/feed.ts'
import { operation } from '../operation.ts'
import { signEnvelope } from '../signing.ts'

export const CHANGE_OPERATIONS = {
  applyChangeSet: operation({
    writes: true,
    bulk: true,
    ledger: 'unless-outside',
    isOutside: (_, body) => isObject(body) && Array.isArray(body.writes) && createsLedger(body.writes[0]),
    async run(request, _, body) {
      assertShape(ChangeSet, body)
      const { writes, ...options } = body as ChangeSet
      const steps = stepsOf(writes)
      // Hashed first, so that a revocation which waits for the transaction need not wait for this too.
      const hash = hashOf(native, body)
      const answer: ChangesAnswer = { ...(await applyChanges(request, steps, options)), request: hash }
      return { text: signEnvelope(request, canonical(answer)) }
    },
  }),

  listLedgerChanges: operation<Query>({ run: readLedgerChanges }),
}
