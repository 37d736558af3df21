// The chain of revisions. Each hash covers the one before and all that the revision wrote.

import { createHash, type Hash } from 'node:crypto'
import { entryText, headerText } from '../crypto/revision.ts'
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
    this.#hash = createHash('sha256').update(headerText(previous, handle, revision, moment))
  }

  add(kind: Kind, row: VersionRow, content: ContentRow): void {
    this.#hash.update(entryText({ ...row, ...content, kind }))
  }

  addPaymentStep(row: PaymentStepRow): void {
    this.#hash.update(entryText({ ...row, kind: 'payment' }))
  }

  digest(): string {
    return this.#hash.digest('hex')
  }
}
