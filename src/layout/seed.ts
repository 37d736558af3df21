// Writes a layout straight into a store, for a first run and for `test`. No request reaches this: whoever holds the
// store's file needs no permission. Records are signed by the system, and statuses need no quorum.
import { Refusal } from '../errors.ts'
import type { Host } from '../ledger/call.ts'
import { assertFitsIn } from '../ledger/writes/create.ts'
import { createBySystem, furnish } from '../ledger/writes/found.ts'
import { statusValuesFor } from '../ledger/writes/relations.ts'
import { native } from '../proof/native.ts'
import { hashOf } from '../proof/proof.ts'
import type { LinkData } from '../records/data.ts'
import type { Transaction } from '../store/transaction.ts'
import type { Version } from '../store/version.ts'
import { failureAt, titleOf, type Wanted } from './layout.ts'
import { domainAskedBy, inDependencyOrder, nameOf } from './order.ts'

function seedLink(host: Host, transaction: Transaction, { kind, handle, data }: Wanted, owner: string): Version {
  for (const end of ['circle', 'signer'] as const) {
    const named = (data as LinkData)[end]
    if (!transaction.view.find(end, named))
      throw new Refusal('record.relation-not-found', `There is no ${end} ${named}.`)
  }
  return createBySystem({ host }, transaction, { kind, handle, data, owners: [owner] })
}

function seedRecord(host: Host, transaction: Transaction, wanted: Wanted, owner: string): Version {
  const { view } = transaction
  const { kind, handle, data, labels, status = 'created' } = wanted
  if (kind === 'circle-signer') return seedLink(host, transaction, wanted, owner)
  const asked = kind === 'ledger' ? undefined : domainAskedBy(wanted, view.ledger.data)
  const domain = asked === undefined ? undefined : view.find('domain', asked)?.handle
  const draft = { kind, handle, data, owners: [owner], status, labels, domain }
  const hash = hashOf(native, data)
  if (kind !== 'ledger') assertFitsIn(view, draft, hash, asked)
  if (kind !== 'ledger' && status !== 'created') statusValuesFor(view, draft, status)
  return createBySystem({ host }, transaction, draft, hash)
}

/** Adds records that are in dependency order. One that every ledger has from the start is left as it is. */
export function seedRecords(host: Host, transaction: Transaction, records: Iterable<Wanted>, owner: string): void {
  const builtIn = new Set(transaction.written.map(nameOf))
  for (const wanted of records) {
    if (wanted.drop || builtIn.has(nameOf(wanted))) continue
    try {
      seedRecord(host, transaction, wanted, owner)
    } catch (error) {
      throw error instanceof Refusal ? failureAt(wanted.place, `${titleOf(wanted)}: ${error.message}`) : error
    }
  }
}

/** Creates the ledger that the records define, with all of them, as one revision. */
export function seedLedger(host: Host, records: Wanted[], owner: string): void {
  const ledger = records.find((record): record is Wanted<'ledger'> => record.kind === 'ledger')
  if (!ledger) throw new Error('A seed defines no ledger')
  host.store.found(ledger.handle, Date.now(), (transaction) => {
    furnish({ host }, transaction, () => seedRecord(host, transaction, ledger, owner))
    seedRecords(host, transaction, inDependencyOrder(records, ledger.data), owner)
  })
}
