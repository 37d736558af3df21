// Stored versions in the shape that the API gives them.

import { canonical } from '../crypto/canonical.ts'
import { ApiError, tooLarge } from '../errors.ts'
import { LIMITS } from '../limits.ts'
import type { ChangeAnswer, RecordAnswer } from '../schema/answers.ts'
import type { Kind } from '../schema/kinds.ts'
import { formatMoment } from '../schema/moments.ts'
import { momentOfRevision } from '../store/history.ts'
import type { Snapshot } from '../store/snapshot.ts'
import type { Version } from '../store/version.ts'
import { conditionsOf, DEFAULT_PAGE_SIZE, isOldestFirst, pageOf, type Query } from './list-query.ts'
import type { Listing } from './lists.ts'
import type { Answer } from './operation.ts'
import type { RequestContext } from './request.ts'
import { signEnvelope } from './signing.ts'
import { Yielder } from './yielder.ts'

export function recordAnswer(record: Version, mostProofBytes?: number): RecordAnswer {
  const { row, status, owners, domain, labels } = record
  const { shown: proofs, omitted } = record.proofs(mostProofBytes)
  const meta = {
    proofs,
    omittedProofs: omitted || undefined,
    status,
    moment: formatMoment(row.moment),
    owners,
    domain,
    labels,
  }
  return { hash: row.hash, data: record.data, luid: row.luid, meta }
}

export const recordText = (record: Version): string => JSON.stringify(recordAnswer(record))

export function changeAnswer(ledger: Snapshot, record: Version, mostProofBytes?: number): ChangeAnswer {
  const { meta, ...answer } = recordAnswer(record, mostProofBytes)
  const { change, action, since, moment } = record.row
  const changedAt = formatMoment(momentOfRevision(ledger, since) ?? moment)
  return {
    ...answer,
    meta: {
      ...meta,
      moment: changedAt,
      change,
      action: action === 'create' ? action : 'update',
      labels: meta.labels ?? null,
    },
  }
}

export const tooManyRules = (): ApiError =>
  tooLarge(`More than ${LIMITS.rulesInAnswer} rules bear on this question, and an answer cannot list them all.`)

/** The canonical JSON of a page's items, within the limit on the size of an answer. */
export async function pageText<Item>(
  items: Item[],
  answerOf: (item: Item) => string,
  yielder: Yielder,
  advice = 'Ask for a smaller page.limit.',
): Promise<string> {
  const texts: string[] = []
  let size = 0
  for (const item of items) {
    if (yielder.isDue) await yielder.pause()
    texts.push(answerOf(item))
    size += texts.at(-1)?.length ?? 0
    if (size > LIMITS.pageBytes && texts.length > 1) {
      throw tooLarge(`This answer is larger than ${LIMITS.pageBytes / 2 ** 20} MiB. ${advice}`)
    }
  }
  return `[${texts.join(',')}]`
}

/**
 * Each change repeats the proofs before it. A page of up to the default size that is too large for that shows only the
 * latest of them, so that a history can be read to its end.
 */
export async function changesText(request: RequestContext, changes: Version[]): Promise<string> {
  const textWith = (mostProofBytes?: number): Promise<string> =>
    pageText(changes, (one) => canonical(changeAnswer(request.ledger, one, mostProofBytes)), new Yielder(request))
  try {
    return await textWith()
  } catch (error) {
    if (!(error instanceof ApiError && error.refusal.isTooLarge) || changes.length > DEFAULT_PAGE_SIZE) throw error
    return textWith(LIMITS.pageBytes / DEFAULT_PAGE_SIZE / 4)
  }
}

/** The signed page of records that `list` finds for the query. `at` is the revision that was asked for, if any. */
export async function listAnswer(
  request: RequestContext,
  kind: Kind,
  query: Query,
  list: (listing: Listing) => Promise<Version[]>,
  at?: number,
): Promise<Answer> {
  const page = pageOf(query)
  const yielder = new Yielder(request)
  const records = await list({
    page,
    conditions: conditionsOf(kind, query),
    oldestFirst: isOldestFirst(query),
    yielder,
  })
  const items = await pageText(records, (record) => canonical(recordAnswer(record)), yielder)
  return { text: signEnvelope(request, items, { page, custom: { undecided: request.undecided, at } }) }
}
