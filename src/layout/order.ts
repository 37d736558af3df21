// The order in which records can be written: each after those that it needs.
import { isControl } from '../policy/controls.ts'
import type { LedgerData } from '../schema/data.ts'
import { domainInHandle } from '../schema/handles.ts'
import { KINDS, type Kind } from '../schema/kinds.ts'
import type { Wanted } from './layout.ts'

const RANKS: Kind[] = ['ledger', 'domain', 'signer', 'circle', 'policy', 'circle-signer', 'symbol', 'wallet', 'schema']

export const nameOf = ({ kind, handle }: Pick<Wanted, 'kind' | 'handle'>): string => `${kind} ${handle}`

/** The domain that a new record asks to join. */
export function domainAskedBy(
  { kind, handle, domain }: Wanted,
  ledger: Pick<LedgerData, 'config'>,
): string | undefined {
  return kind === 'ledger' || kind === 'circle-signer' ? undefined : (domain ?? domainInHandle(handle, ledger))
}

function schemaOf({ kind, data }: Wanted): string | undefined {
  return KINDS[kind].takesSchema ? (data as { schema?: string }).schema : undefined
}

/** Records that name no schema come before the schemas of their kind, as they must have in the ledger they came from. */
export function inDependencyOrder(records: Wanted[], ledger: Pick<LedgerData, 'config'>): Wanted[] {
  const needed = new Map(
    records.filter(({ kind }) => kind === 'domain' || kind === 'schema').map((one) => [nameOf(one), one]),
  )
  const seen = new Set<Wanted>()
  const ordered: Wanted[] = []
  const visit = (record: Wanted | undefined): void => {
    if (!record || seen.has(record)) return
    seen.add(record)
    visit(needed.get(`domain ${domainAskedBy(record, ledger) ?? ''}`))
    visit(needed.get(`schema ${schemaOf(record) ?? ''}`))
    ordered.push(record)
  }
  // Controls come last: a limit needs its symbol, and a new control must not stop the writes that come with it.
  const rankOf = (record: Wanted): number =>
    record.kind === 'policy' && isControl(record.data)
      ? 2 * RANKS.length
      : 2 * RANKS.indexOf(record.kind) + (schemaOf(record) === undefined ? 0 : 1)
  for (const record of records.toSorted((one, other) => rankOf(one) - rankOf(other))) visit(record)
  return ordered
}
