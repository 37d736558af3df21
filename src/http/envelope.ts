// The one place that signs an answer. It works on canonical text, so nothing is serialized twice.
import { LRUCache } from 'lru-cache'
import type { KeyPair, Message } from '../crypto/backend.ts'
import { canonical } from '../crypto/canonical.ts'
import { native, signOffThread } from '../crypto/native.ts'
import { METHOD } from '../crypto/proof.ts'
import type { RequestContext } from '../engine/request.ts'
import type { Page, ShownRule } from '../schema/answers.ts'
import { formatMoment } from '../schema/moments.ts'
import type { Reply } from './route.ts'

interface Extras {
  status?: number
  page?: Page
  /** Goes into the proof's `custom`, beside the moment. */
  binding?: object
  /** The time at which the answer was decided. */
  time?: number
}

const systemKeyOf = ({ engine, ledger }: Pick<RequestContext, 'engine' | 'ledger'>): KeyPair =>
  engine.store.keyring.pairOf(ledger, 'system')

/** What is to be signed, and the envelope once it is. That is canonical itself, so it can be an item of a list. */
function unsigned(
  key: KeyPair,
  dataText: string,
  { page, binding, time = Date.now() }: Extras,
): [Message, (result: string) => string] {
  const moment = formatMoment(time)
  const custom = canonical({ ...binding, moment })
  const hash = native.sha256(dataText)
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

function envelopeText(key: KeyPair, dataText: string, extras: Extras): string {
  const [message, envelope] = unsigned(key, dataText, extras)
  return envelope(native.sign(message, key))
}

/** With fewer requests than this in a turn, waking another thread costs more than it saves. */
const CROWD = 4

/** The text of `signedReply`, for the questions: in a check, signing would be a quarter of the main thread's work. */
export function signedAnswer(call: RequestContext, dataText: string, extras: Extras): string | Promise<string> {
  const key = systemKeyOf(call)
  if ((call.ledger.db.readBatch?.sharedBy ?? 0) < CROWD) return envelopeText(key, dataText, extras)
  const [message, envelope] = unsigned(key, dataText, extras)
  return signOffThread(message, key).then(envelope)
}

/** `dataText` must be canonical JSON. */
export function signedReply(
  call: Pick<RequestContext, 'engine' | 'ledger'>,
  dataText: string,
  extras: Extras = {},
): Reply {
  return { status: extras.status ?? 200, text: envelopeText(systemKeyOf(call), dataText, extras) }
}

// An item's proof says only that the ledger signed this rule's text. Who was granted it is in the list's own proof.
const REUSE_MILLISECONDS = 1000
const items = new LRUCache<string, { text: string; time: number }>({
  max: 1000,
  maxSize: 4_000_000,
  sizeCalculation: ({ text }) => 2 * text.length,
})

/** A rule as an item of a check's answer. */
export function signedRule(call: RequestContext, rule: ShownRule, now: number): string {
  const key = systemKeyOf(call)
  const dataText = canonical(rule)
  const name = key.public + dataText
  let item = items.get(name)
  if (!item || now < item.time || now - item.time >= REUSE_MILLISECONDS) {
    item = { text: envelopeText(key, dataText, { time: now }), time: now }
    items.set(name, item)
  }
  return item.text
}
