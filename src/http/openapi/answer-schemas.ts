import type { TSchema } from '@sinclair/typebox'
import { envelopeOf, LedgerChange, pageOf, ServerStatus, SystemKeys } from '../../schema/answers.ts'
import { Actions, Configuration, Decision, Decisions, Entities } from '../../schema/authzen.ts'
import { ChangesAnswer } from '../../schema/changes.ts'

/** The routes that are one of a kind, by method and path. */
export const OTHER_ANSWERS: Record<string, TSchema> = {
  'GET ': envelopeOf(ServerStatus),
  'GET /system-keys': envelopeOf(SystemKeys),
  'GET /changes': pageOf(LedgerChange),
  'POST /changes': envelopeOf(ChangesAnswer),
  'POST /access/v1/evaluation': Decision,
  'POST /access/v1/evaluations': Decisions,
  'POST /access/v1/search/subject': Entities,
  'POST /access/v1/search/resource': Entities,
  'POST /access/v1/search/action': Actions,
  'GET /.well-known/authzen-configuration': Configuration,
}
