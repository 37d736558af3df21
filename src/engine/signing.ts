// The one place that signs an answer. It works on canonical text, so nothing is serialized twice.

import { availableParallelism } from 'node:os'
import { LRUCache } from 'lru-cache'
import type { KeyPair, Message } from '../crypto/backend.ts'
import { canonical } from '../crypto/canonical.ts'
import { native, signOffThread } from '../crypto/native.ts'
import { type Custom, METHOD, type Proof, prove } from '../crypto/proof.ts'
import type { Page, ShownRule } from '../schema/answers.ts'
import { formatMoment } from '../schema/moments.ts'
import type { HashedText } from './long-text.ts'
import type { RequestContext } from './request.ts'
import { isVerifying } from './signatures.ts'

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

/** The message to sign, and a function that makes the envelope from its signature. The envelope is canonical JSON. */
function unsigned(
  key: KeyPair,
  data: string | HashedText,
  { page, custom: attested, root, time = Date.now() }: EnvelopeOptions,
): [Message, (result: string) => string] {
  const moment = formatMoment(time)
  const custom = canonical({ ...attested, moment, root })
  const hash = typeof data === 'string' ? native.sha256(data) : data.hash
  const dataText = typeof data === 'string' ? data : data.text
  const digest = native.sha256(hash + custom)
  const paging = page ? `,"page":${canonical(page)}` : ''
  const proof = (result: string): string =>
    `{"custom":${custom},"digest":"${digest}","method":"${METHOD}","origin":"key-pair","public":"${key.public}","result":"${result}","signer":"system"}`
  return [
    { hex: digest },
    (result) =>
      `{"data":${dataText},"hash":"${hash}","meta":{"moment":"${moment}","proofs":[${proof(result)}]}${paging}}`,
  ]
}

function envelopeText(key: KeyPair, dataText: string | HashedText, options: EnvelopeOptions): string {
  const [message, envelope] = unsigned(key, dataText, options)
  return envelope(native.sign(message, key))
}

/** With fewer requests than this in a read batch, waking another thread costs more than it saves. */
const CROWD = 4
/** Then the pool's one free core is better left to verifying signatures. */
const HAS_FEW_CORES = availableParallelism() <= 2

/** As `signEnvelope`, but on the thread pool if others wait and a core is free. It is a fifth of a check's work here. */
export function signAnswer(
  request: RequestContext,
  dataText: string | HashedText,
  options: EnvelopeOptions,
): string | Promise<string> {
  const key = systemKeyOf(request)
  const isCrowded = (request.ledger.db.readBatch?.sharedBy ?? 0) >= CROWD
  if (!isCrowded || (HAS_FEW_CORES && isVerifying())) return envelopeText(key, dataText, options)
  const [message, envelope] = unsigned(key, dataText, options)
  return signOffThread(message, key).then(envelope)
}

/** `dataText` must be canonical JSON. */
export function signEnvelope(
  request: Pick<RequestContext, 'engine' | 'ledger'>,
  dataText: string | HashedText,
  options: EnvelopeOptions = {},
): string {
  return envelopeText(systemKeyOf(request), dataText, options)
}

/** For an answer that is a record, and not an envelope of the server's. */
export function systemProof(request: RequestContext, hash: string, custom: Custom): Proof {
  return { signer: 'system', origin: 'key-pair', ...prove(native, hash, systemKeyOf(request), custom) }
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
    item = { text: envelopeText(key, dataText, { time: now }), time: now }
    items.set(name, item)
  }
  return item.text
}
