// The history as an outsider checks it: checkpoints, proofs, and the contents of revisions.

import { canonical } from '../../crypto/canonical.ts'
import type { Query } from '../list-query.ts'
import { readRevisions } from '../log/revisions.ts'
import { proveConsistency, proveInclusion, readCheckpoint, readRotations } from '../log/tree.ts'
import { type Operation, operation } from '../operation.ts'
import type { RequestContext } from '../request.ts'
import { signEnvelope } from '../signing.ts'

const signedAnswerOf = (read: (request: RequestContext, query: Query) => object): Operation<Query> =>
  operation<Query>({
    run: async (request, query) => ({ text: signEnvelope(request, canonical(await read(request, query))) }),
  })

export const LOG_OPERATIONS = {
  readCheckpoint: operation({ run: (request) => ({ text: readCheckpoint(request) }) }),
  proveConsistency: signedAnswerOf(proveConsistency),
  proveInclusion: signedAnswerOf(proveInclusion),
  readRevisions: signedAnswerOf(readRevisions),
  readRotations: signedAnswerOf(readRotations),
}
