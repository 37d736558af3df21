// Judges a pasted answer.
import { type AskedAgain, askAgain } from '../../../client/ask-again.ts'
import { isEnvelope } from '../../../client/attestation.ts'
import { type Attestation, Client, type Envelope, verify } from '../../../client/index.ts'
import { messageOf } from '../../../errors.ts'
import { type Session, unlessRefused } from '../session.ts'

export interface Finding {
  attestation: Attestation
  data: unknown
  /** The trusted key that signed it. */
  systemKey?: string
  /** That key has been rotated out, perhaps because it leaked. */
  isFormerKey: boolean
  again?: AskedAgain
}

function envelopeIn(text: string): Envelope {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (error) {
    throw new Error(`This is not JSON, or is cut short: ${messageOf(error)}`)
  }
  if (isEnvelope(value)) return value
  throw new Error('This is not a signed answer, which has hash, data and meta.proofs.')
}

/** The keys that this server publishes for the ledger that the answer claims to be from, the present one first. */
async function publishedKeys(client: Client, envelope: Envelope): Promise<string[]> {
  const { receipt, inquiry } = verify(envelope, envelope.meta.proofs[0]?.public)
  const ledger = (receipt ?? inquiry)?.ledger ?? client.ledger
  const own =
    ledger === client.ledger
      ? client
      : await Client.connect({ url: client.url, ledger, key: client.key }).catch(() => client)
  // With no server at hand, the key from signing in still verifies.
  return own.systemKeys().catch(() => [own.systemKey])
}

/** Without `pinnedKey`, it trusts the keys that this server publishes. */
export async function examine({ client, mayReveal }: Session, text: string, pinnedKey: string): Promise<Finding> {
  const envelope = envelopeIn(text)
  const trusted = pinnedKey ? [pinnedKey] : await publishedKeys(client, envelope)
  const attestation = verify(envelope, trusted)
  const { receipt, moment = '', signers } = attestation
  const systemKey = trusted.find((key) => signers.includes(key))
  const isOurs = receipt?.ledger === client.ledger && trusted[0] === client.systemKey
  const again =
    receipt && isOurs && mayReveal ? await askAgain(client, receipt, moment).catch(unlessRefused(undefined)) : undefined
  return { attestation, data: envelope.data, systemKey, isFormerKey: systemKey !== trusted[0], again }
}
