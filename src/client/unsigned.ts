// What stands in a signed answer beside its signatures, where anyone can edit it.
import type { Envelope } from '../crypto/proof.ts'
import type { Attestation } from './attestation.ts'

const OF_ENVELOPE = ['hash', 'data', 'meta']
const OF_META = ['proofs', 'moment']
const OF_RECORD_META = [...OF_META, 'status', 'owners', 'domain', 'labels', 'change', 'action']
const OF_PAYMENT_META = [...OF_META, 'status', 'initiator', 'approvers', 'controls', 'expires']
const OF_PROOF = ['method', 'public', 'digest', 'result', 'custom', 'signer', 'issuer', 'origin']

const others = (object: object, known: string[]): string[] =>
  Object.keys(object).filter((name) => !known.includes(name))

/** A sentence for each unsigned part of a verified envelope that the server would not have written so. */
export function unsignedEdits(envelope: Envelope, { receipt, inquiry, payment, moment }: Attestation): string[] {
  const isAnswer = Boolean(receipt ?? inquiry)
  const isRecord = !isAnswer && 'luid' in envelope
  const added = [
    ...others(envelope, isAnswer ? OF_ENVELOPE : [...OF_ENVELOPE, 'luid', 'page']),
    ...others(envelope.meta, payment ? OF_PAYMENT_META : isRecord ? OF_RECORD_META : OF_META),
    ...envelope.meta.proofs.flatMap((proof) => others(proof, OF_PROOF)),
  ]
  const shown = Reflect.get(envelope.meta, 'moment')
  // A record's own date is that of its version, and its proofs have theirs.
  const isRedated = !isRecord && shown !== undefined && shown !== moment
  const isRenamed = isAnswer && envelope.meta.proofs.some(({ signer = 'system' }) => signer !== 'system')
  return [
    ...[...new Set(added)].map((name) => `Someone has added "${name}" to it. No signature covers that.`),
    ...(isRedated ? [`It is dated ${JSON.stringify(shown)}, but was signed at ${moment}.`] : []),
    ...(isRenamed ? ['It names another signer than the system. No signature covers that name.'] : []),
  ]
}
