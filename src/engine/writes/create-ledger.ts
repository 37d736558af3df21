// Creates a ledger, with its system signers and the records that every ledger has.
import everyLedger from '../../../data/every-ledger.json' with { type: 'json' }
import { native } from '../../crypto/native.ts'
import { generateKeyPair } from '../../crypto/portable.ts'
import { hashOf } from '../../crypto/proof.ts'
import { forbidden } from '../../errors.ts'
import type { RecordFacts } from '../../policy/facts.ts'
import type { SentProof, SignedBody } from '../../schema/bodies.ts'
import type { RecordData } from '../../schema/data.ts'
import { type InnerKind, SYSTEM_SIGNERS } from '../../schema/kinds.ts'
import type { Transaction } from '../../store/transaction.ts'
import type { Version } from '../../store/version.ts'
import { assertAdmitted, type Call } from '../request.ts'
import { draftOf, duplicated, insertDraft } from './create.ts'
import { newLuid, serverProof, Writing } from './write-context.ts'

/** Stores a record that no client has signed, with the system's proof alone. */
export function createBySystem(
  call: Pick<Call, 'host'>,
  transaction: Transaction,
  record: RecordFacts,
  hash = hashOf(native, record.data),
): Version {
  const luid = newLuid(record.kind)
  const proofs = [serverProof(call, transaction.view, 'system', hash, { luid, status: record.status })]
  return transaction.create({ ...record, luid, hash }, { proofs, signers: [] })
}

/** Writes a ledger's first records. Nothing here decides access: see `foundLedger`. */
export function furnish(
  call: Pick<Call, 'host'>,
  transaction: Transaction,
  createLedgerRecord: () => Version,
): Version {
  const { keyring } = call.host.store
  for (const signer of SYSTEM_SIGNERS) keyring.install(transaction.view, signer, generateKeyPair())
  const ledger = createLedgerRecord()
  const create = (kind: InnerKind, data: RecordData, owner: string): Version =>
    createBySystem(call, transaction, { kind, handle: data.handle, data, owners: [owner], status: 'created' })
  for (const handle of SYSTEM_SIGNERS) {
    const { format, public: key } = keyring.pairOf(transaction.view, handle)
    create('signer', { handle, format, public: key, access: [{ action: 'read' }] }, key)
  }
  const owner = keyring.pairOf(transaction.view, 'system').public
  for (const { record, values } of everyLedger.values) {
    for (const { data } of values) create(record as InnerKind, data, owner)
  }
  return ledger
}

/** For a verified body, in a call outside any ledger. `andThen` makes further writes in the same revision. */
export function foundLedger(
  call: Call,
  { hash, data, meta }: SignedBody<RecordData>,
  andThen?: (transaction: Transaction) => void,
): Version {
  const { store } = call.host
  const proofs: SentProof[] = meta?.proofs ?? []
  const isTaken = store.ledger(data.handle) !== undefined
  const open = isTaken ? store.write : store.found
  return open.call(store, data.handle, Date.now(), (transaction) => {
    const writing = new Writing(call, transaction, proofs, false)
    call.signers = writing.signers
    assertAdmitted(writing.situation, 'create')
    const draft = draftOf(writing, 'ledger', data)
    writing.authorize('create', 'ledger', draft, draft)
    // Where there is no ledger yet, there is no `reveal` to earn a dry run with.
    if (call.dryRun?.denials.length) throw forbidden('create', 'ledger')
    if (isTaken) throw duplicated('ledger', data.handle)
    const ledger = furnish(call, transaction, () => insertDraft(writing, draft, hash))
    andThen?.(transaction)
    return ledger
  }) as Version
}
