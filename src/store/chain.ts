// The chain of revisions. Each hash covers the one before and all that the revision wrote.

import { createHash, type Hash } from 'node:crypto'
import type { Kind } from '../schema/kinds.ts'
import type { PaymentStepRow } from './payments/steps.ts'
import type { Head } from './snapshot.ts'
import type { VersionRow } from './version.ts'

/** The columns of `contents`. */
export interface ContentRow {
  signers: string
  data: string | null
  proofs: string
}

export class RevisionHash {
  readonly #hash: Hash

  /** `previous` is empty for a ledger's first revision. */
  constructor(previous: string, { handle, revision, moment }: Omit<Head, 'id'>) {
    this.#hash = createHash('sha256').update(JSON.stringify([previous, handle, revision, moment]))
  }

  add(kind: Kind, row: VersionRow, { signers, data, proofs }: ContentRow): void {
    const { handle, luid, change, action, hash, moment, status, labels, owners, domain } = row
    const record = [kind, handle, luid, change, action, hash, moment, status, labels, owners, domain]
    this.#hash.update(JSON.stringify([...record, signers, data, proofs]))
  }

  addPaymentStep({ handle, step, signer, key, facts, proof }: PaymentStepRow): void {
    this.#hash.update(JSON.stringify(['payment', handle, step, signer, key, facts, proof]))
  }

  digest(): string {
    return this.#hash.digest('hex')
  }
}
