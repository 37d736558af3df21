// The one place that signs an answer. It works on canonical text, so nothing is serialized twice.

import { LRUCache } from 'lru-cache'
import type { KeyPair } from '../crypto/backend.ts'
import { canonical } from '../crypto/canonical.ts'
import { native, signOffThread } from '../crypto/native.ts'
import { METHOD } from '../crypto/proof.ts'
import type { Page, ShownRule } from '../schema/answers.ts'
import { formatMoment } from '../schema/moments.ts'
import { noteQuestion, shouldSignOnPool } from './cores.ts'
import type { HashedText } from './long-text.ts'
import type { RequestContext } from './request.ts'

export interface EnvelopeOptions {
  page?: Page
  /** Goes into the proof's `custom`, before the moment. */
  custom?: object
  /** The root of the ledger's tree. It follows the moment, as in canonical order. */
  root?: string
  /** The time at which the answer was decided. */
  time?: number
}

const systemKeyOf = ({ engine, ledger }: Pick<RequestContext, 'engine' | 'ledger'>): KeyPair =>
  engine.store.keyring.pairOf(ledger, 'system')

/** An answer that lacks only the system's signature. It is plain data, so another thread can sign it. */
export interface AnswerToSign {
  digest: string
  /** The text on either side of the key and the signature. */
  before: string
  after: string
}

/** For an answer whose text has the system's proof over `hash` between `before` and `after`. `custom` is canonical. */
export function withSystemProof(before: string, hash: string, custom: string, after: string): AnswerToSign {
  const digest = native.sha256(hash + custom)
  return {
    digest,
    before: `${before}{"custom":${custom},"digest":"${digest}","method":"${METHOD}","origin":"key-pair",`,
    after: `,"signer":"system"}${after}`,
  }
}

const completed = ({ before, after }: AnswerToSign, key: KeyPair, result: string): string =>
  `${before}"public":"${key.public}","result":"${result}"${after}`

export function signed(request: Pick<RequestContext, 'engine' | 'ledger'>, answer: AnswerToSign): string {
  const key = systemKeyOf(request)
  return completed(answer, key, native.sign({ hex: answer.digest }, key))
}

/** The envelope is canonical JSON. */
function envelopeOf(
  data: string | HashedText,
  { page, custom, root, time = Date.now() }: EnvelopeOptions,
): AnswerToSign {
  const moment = formatMoment(time)
  const hash = typeof data === 'string' ? native.sha256(data) : data.hash
  const dataText = typeof data === 'string' ? data : data.text
  return withSystemProof(
    `{"data":${dataText},"hash":"${hash}","meta":{"moment":"${moment}","proofs":[`,
    hash,
    canonical({ ...custom, moment, root }),
    page ? `]},"page":${canonical(page)}}` : ']}}',
  )
}

/** As `signEnvelope`, but on the thread pool if others wait and a core is free. It is a fifth of a check's work here. */
export function signAnswer(
  request: RequestContext,
  dataText: string | HashedText,
  options: EnvelopeOptions,
): string | Promise<string> {
  const envelope = envelopeOf(dataText, options)
  const { readBatch } = request.ledger.db
  noteQuestion(readBatch)
  if (!shouldSignOnPool(readBatch?.sharedBy ?? 0)) return signed(request, envelope)
  const key = systemKeyOf(request)
  return signOffThread({ hex: envelope.digest }, key).then((result) => completed(envelope, key, result))
}

/** `dataText` must be canonical JSON. */
export function signEnvelope(
  request: Pick<RequestContext, 'engine' | 'ledger'>,
  dataText: string | HashedText,
  options: EnvelopeOptions = {},
): string {
  return signed(request, envelopeOf(dataText, options))
}

// An item's proof says only that the ledger signed this rule's text. Who was granted it is in the list's own proof.
const REUSE_MILLISECONDS = 1000
const items = new LRUCache<string, { text: string; time: number }>({
  max: 1000,
  maxSize: 4_000_000,
  sizeCalculation: ({ text }) => 2 * text.length,
})

/** A rule as an item of a check's answer. */
export function signedRule(request: RequestContext, rule: ShownRule, now: number): string {
  const key = systemKeyOf(request)
  const dataText = canonical(rule)
  const name = key.public + dataText
  let item = items.get(name)
  if (!item || now < item.time || now - item.time >= REUSE_MILLISECONDS) {
    item = { text: signEnvelope(request, dataText, { time: now }), time: now }
    items.set(name, item)
  }
  return item.text
}
