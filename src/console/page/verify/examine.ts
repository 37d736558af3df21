// Judges a pasted answer.
import { type AskedAgain, askAgain } from '../../../client/ask-again.ts'
import { isEnvelope } from '../../../client/attestation.ts'
import { type Attestation, Client, type Envelope, verify } from '../../../client/index.ts'
import { unsignedEdits } from '../../../client/unsigned.ts'
import type { Session } from '../session.ts'
import { readTypedJson } from '../typed-json.ts'

export interface Finding {
  attestation: Attestation
  data: unknown
  /** The trusted key that signed it. */
  systemKey?: string
  /** That key has been rotated out, perhaps because it leaked. */
  isFormerKey: boolean
  /** The ledger that it says it is from, whether it verifies or not. */
  claimedLedger?: string
  /** Sentences on what was changed outside the signatures. */
  edits: string[]
  /** `failed` leaves the verdict on the signatures as it is. */
  again?: AskedAgain | 'failed'
}

function envelopeIn(text: string): Envelope {
  // A rounded number changes the hash, so verifying catches that.
  const value = readTypedJson(text.trim(), false)
  if (isEnvelope(value)) return value
  throw new Error('This is not a signed answer. Paste the whole of one, as it was saved.')
}

function ledgerClaimedBy(envelope: Envelope): string | undefined {
  const { receipt, inquiry, payment } = verify(envelope, envelope.meta.proofs[0]?.public)
  return (receipt ?? inquiry ?? payment)?.ledger
}

/** The keys that this server publishes for the ledger that the answer claims to be from, the present one first. */
async function publishedKeys(client: Client, ledger: string): Promise<string[]> {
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
  const claimedLedger = ledgerClaimedBy(envelope)
  const trusted = pinnedKey ? [pinnedKey] : await publishedKeys(client, claimedLedger ?? client.ledger)
  const attestation = verify(envelope, trusted)
  const { receipt, moment = '', signers } = attestation
  const systemKey = trusted.find((key) => signers.includes(key))
  const isOurs = receipt?.ledger === client.ledger && trusted[0] === client.systemKey
  const again =
    receipt && isOurs && mayReveal ? await askAgain(client, receipt, moment).catch(() => 'failed' as const) : undefined
  const edits = attestation.verified ? unsignedEdits(envelope, attestation) : []
  const isFormerKey = systemKey !== trusted[0]
  return { attestation, data: envelope.data, systemKey, isFormerKey, claimedLedger, edits, again }
}
