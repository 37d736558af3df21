// What a person gains by giving a record the status or the labels that a filter asks for, which takes only a proof.

import { allows } from '../../policy/authorize.ts'
import { listedValues } from '../../policy/filters.ts'
import { expand, ledgerEntries, localEntries } from '../../policy/in-force.ts'
import { isQuorumMet } from '../../policy/quorum.ts'
import { valuesNaming } from '../../policy/statuses.ts'
import type { Filter } from '../../schema/rules.ts'
import { titleOf } from '../layout.ts'
import type { Draft, Drafted } from './draft.ts'
import type { Person } from './people.ts'

const USUAL_STATUSES = ['active', 'created']

const filtersIn = (draft: Draft, entries: ReturnType<typeof ledgerEntries>): Filter[] =>
  entries
    .flatMap((entry) => expand(draft, entry))
    .map(({ policyFilter, rule }) => ({ ...policyFilter, ...rule.filter }))
    .filter((filter) => 'meta.labels' in filter || 'meta.status' in filter)

export function gainByMarking(draft: Draft): (person: Person, record: Drafted) => string | undefined {
  const ofLedger = filtersIn(draft, ledgerEntries(draft))
  const statusPolicies = draft.all('policy').filter(({ data }) => data.schema === 'status')

  const maySetAlone = ({ identity, caller }: Person, record: Drafted, status: string): boolean =>
    valuesNaming(draft, statusPolicies, record, status)?.some(({ quorum }) =>
      isQuorumMet(draft, quorum, record, [identity.key], caller.context.now),
    ) ?? true

  const markedFor = (person: Person, record: Drafted, filter: Filter): Drafted[] => {
    const labels = 'meta.labels' in filter ? (listedValues(filter['meta.labels']) ?? []) : record.labels
    const statuses = 'meta.status' in filter ? (listedValues(filter['meta.status']) ?? USUAL_STATUSES) : []
    const settable = statuses.filter((status) => maySetAlone(person, record, status))
    return [record.status, ...settable].map((status) => ({ ...record, status, labels }))
  }

  return (person, record) => {
    const action = record.kind === 'wallet' ? 'spend' : 'issue'
    const filters = [...ofLedger, ...filtersIn(draft, localEntries(draft, record))]
    if (filters.length === 0 || allows(person.caller, action, record)) return undefined
    const isGained = filters.some((filter) =>
      markedFor(person, record, filter).some((marked) => allows(person.caller, action, marked)),
    )
    return isGained ? `${action} on ${titleOf(record)}` : undefined
  }
}
