// `POST /changes`: the write routes, several at a time.

import { Buffer } from 'node:buffer'
import { canonical, isObject } from '../../crypto/canonical.ts'
import { native } from '../../crypto/native.ts'
import { hashOf } from '../../crypto/proof.ts'
import { applyChanges, atWrite, type Step } from '../../engine/changes/apply.ts'
import { ApiError, tooLarge } from '../../errors.ts'
import { LIMITS } from '../../limits.ts'
import { ChangeSet, type ChangesAnswer, type SentWrite } from '../../schema/changes.ts'
import { assertShape } from '../../schema/shape.ts'
import { tooLong } from '../body.ts'
import { fits, paramsOf, type Route, signedReply } from '../route.ts'
import { RECORD_ROUTES } from './records.ts'

const WRITE_ROUTES = RECORD_ROUTES.filter(({ write }) => write)

const createsLedger = (write: unknown): boolean =>
  isObject(write) && write.method === 'POST' && write.path === 'ledgers'

function stepOf(sent: SentWrite, index: number): Step {
  const { method, body } = sent
  const path = `/${sent.path}`
  try {
    if (Buffer.byteLength(JSON.stringify(body)) > LIMITS.bodyBytes) throw tooLong(LIMITS.bodyBytes)
    if (index === 0 && createsLedger(sent)) return { write: 'ledger', body }
    const route = WRITE_ROUTES.find((one) => fits(one, method, path))
    if (!route?.write)
      throw new ApiError('api.route-not-found', `${method} ${path.slice(0, 200)} is not a write in a ledger.`)
    return { write: route.write(paramsOf(route, path)), body }
  } catch (error) {
    throw atWrite(index, error)
  }
}

export const CHANGES_ROUTE: Route = {
  method: 'POST',
  path: '/changes',
  summary: 'Make several writes as one revision, or try them',
  body: ChangeSet,
  writes: true,
  bulk: true,
  ledger: 'optional',
  isOutside: (_, body) => isObject(body) && Array.isArray(body.writes) && createsLedger(body.writes[0]),
  async answer({ call, body }) {
    assertShape(ChangeSet, body)
    const { writes, ...options } = body as ChangeSet
    if (writes.length > LIMITS.writesInChanges)
      throw tooLarge(`A request can carry at most ${LIMITS.writesInChanges} writes.`)
    const answer: ChangesAnswer = {
      ...(await applyChanges(call, writes.map(stepOf), options)),
      request: hashOf(native, body),
    }
    return signedReply(call, canonical(answer))
  },
}
