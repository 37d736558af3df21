// Reads the document of a payment. Only its last proof speaks for the server: `meta` and a proof's `signer` are unsigned.
import type { Backend } from '../crypto/backend.ts'
import { canonical } from '../crypto/canonical.ts'
import { type Envelope, hashOf, type Proof } from '../crypto/proof.ts'
import type { PaymentStatement } from '../schema/payments.ts'

export type PaymentAttested = Omit<PaymentStatement, 'proofs'>

const REPEATED_IN_META = ['status', 'initiator', 'approvers', 'controls'] as const

/** Every proof has been verified, and `own` is the first by the system key. */
export function paymentAttestedBy(
  { meta }: Envelope,
  own: Proof,
  backend: Backend,
): PaymentAttested | { fault: string } {
  const { proofs, ...attested } = own.custom as PaymentStatement
  if (meta.proofs.at(-1) !== own || proofs !== hashOf(backend, meta.proofs.slice(0, -1))) {
    return { fault: 'Its proofs are not those that the server signed: one was added, removed, moved or relabelled.' }
  }
  const shown: Record<string, unknown> = meta
  const edited = REPEATED_IN_META.find(
    (name) => name in shown && canonical(shown[name]) !== canonical(attested.payment[name]),
  )
  return edited ? { fault: `Its meta.${edited} is not what the server signed.` } : attested
}
