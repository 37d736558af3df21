// Audits a payment's filing or step against its proof. The replay then derives every payment and total again.

import { native } from '../../crypto/native.ts'
import type { Proof } from '../../crypto/proof.ts'
import { hashOf } from '../../crypto/proof.ts'
import type { FilingFacts, PaymentStepRow } from '../payments/steps.ts'
import { paymentStepAt } from '../payments/steps.ts'
import type { Sqlite } from '../sqlite.ts'

/** Gives the proof and the hash that it must be over. `find` reports a fault. */
export function auditPaymentStep(
  db: Sqlite,
  ledger: number,
  row: PaymentStepRow & { payment: number },
  find: (fault: string) => void,
): { hash: string; proof: Proof } {
  const filing = row.step === 'filed' ? row : paymentStepAt(db, ledger, row.payment)
  const { hash, data } = JSON.parse(filing?.facts ?? '') as FilingFacts
  const proof: Proof = JSON.parse(row.proof)
  if (hash !== hashOf(native, data) || data.handle !== row.handle) find('has data that does not match its hash')
  if (row.step !== 'filed' && proof.custom?.status !== row.step) find('has a proof that asks for another step')
  if (![proof.public, proof.custom?.onBehalfOf, proof.custom?.onBehalfOfLogin].includes(row.key))
    find('has a proof by another key than it names')
  return { hash, proof }
}
