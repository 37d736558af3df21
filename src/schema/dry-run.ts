// Apart from changes.ts, because the client needs this at run time and must not load TypeBox.

/** A `custom.ledger` that only a dry run accepts, so that the proofs of a plan can never be made to count. */
export const DRY_RUN = 'dry run'
