// Downloads a ledger's revisions, and joins those that come in several answers.
import type { RevisionPart, Revisions } from '../../schema/log.ts'
import { Refused, Untrusted } from '../errors.ts'
import type { History } from './history.ts'

const PAGE = 1000
const MOST_RETRIES = 30

/** A long download meets a rate limit sooner or later. */
async function readPatiently(history: History, path: string): Promise<Revisions> {
  for (let retries = 0; ; retries++) {
    try {
      return (await history.read<Revisions>(path)).data
    } catch (error) {
      if (!(error instanceof Refused && error.status === 429) || retries === MOST_RETRIES) throw error
      await new Promise((resolve) => setTimeout(resolve, 1000))
    }
  }
}

/** Revisions 1 to `last`, each whole. Their hashes are not verified here. */
export async function* revisionsUpTo(history: History, last: number): AsyncGenerator<RevisionPart> {
  let from = 1
  let begun: RevisionPart['entries'] = []
  while (from <= last) {
    const path = `log/revisions?from=${from}&offset=${begun.length}&limit=${Math.min(PAGE, last - from + 1)}`
    const { revisions, next } = await readPatiently(history, path)
    if (!Array.isArray(revisions) || revisions.length === 0) throw new Untrusted(`The answer lacks revision ${from}.`)
    for (const part of revisions) {
      if (part.revision !== from) throw new Untrusted(`The answer has revision ${part.revision} in place of ${from}.`)
      if (part.entries.length === 0) throw new Untrusted(`The answer has nothing in revision ${from}.`)
      begun = begun.concat(part.entries)
      if (next?.from === from) break
      yield { ...part, entries: begun }
      begun = []
      if (++from > last) return
    }
  }
}
