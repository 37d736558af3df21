// What a list of gains and losses cannot show: changes to quorums and to filters, and what stays as it is because
// the files say nothing of it.
import { isObject } from '../../crypto/canonical.ts'
import type { Attributes } from '../../policy/facts.ts'
import { mayPass } from '../../policy/filters.ts'
import { indexKey, indexKeysNamedIn } from '../../policy/index-keys.ts'
import type { LedgerData, PolicyData, RecordData } from '../../schema/data.ts'
import type { Kind } from '../../schema/kinds.ts'
import { covers } from '../../schema/names.ts'
import { StepBudget } from '../../schema/pattern.ts'
import type { Filter, RecordSet, Rule } from '../../schema/rules.ts'
import { titleOf, type Wanted } from '../layout.ts'
import { nameOf } from '../order.ts'
import { withoutDataPrefix } from '../written-rules.ts'
import { controlCaveats, controlReads } from './control-caveats.ts'
import { type Edit, isOff } from './difference.ts'
import { fieldChangesOf } from './field-changes.ts'
import type { Held, Live } from './live.ts'

export interface Caveats {
  /** Sentences on changes that bear on who may do what, but are no gain or loss of an action today. */
  indirect: string[]
  /** Sentences on labels and statuses that the files leave out, and that a rule reads. */
  leftovers: string[]
}

type Holder = Pick<Held, 'kind' | 'handle' | 'data'>

interface Reader {
  holder: Holder
  filter: Filter
  /** Absent for a rule that covers only the record that holds it. */
  record?: RecordSet
}

const HOLD_WIDE_RULES: Kind[] = ['ledger', 'domain', 'policy']

const passes = (filter: Filter, record: Attributes): boolean => mayPass(filter, record, new StepBudget())

/** Every filter and change condition in the record. */
function readersIn(holder: Holder): Reader[] {
  const policy = holder.kind === 'policy' ? (holder.data as PolicyData) : undefined
  const ofRules = (entries: object[] = [], kinds?: RecordSet): Reader[] =>
    (entries as Partial<Rule>[]).flatMap(({ filter, change, record = kinds }) =>
      [filter, change].flatMap((one) => (one ? { holder, filter: one, record } : [])),
    )
  const values = policy && [{ filter: withoutDataPrefix(policy.filter) }, ...policy.values]
  return [...ofRules((holder.data as RecordData).access), ...ofRules(values, policy?.record ?? 'any')]
}

const coversRecord = ({ holder, record }: Reader, { kind, handle }: Holder): boolean =>
  record === undefined
    ? holder.kind === kind && holder.handle === handle
    : covers(record, kind) || covers(record, `${kind}-proof`)

/** Why the record's status counts, whatever the filters say. */
function effectOfStatus({ kind, data, status }: Held, isPolicyBased: boolean): string | undefined {
  if (kind === 'signer' && isOff(status)) return 'switches its key off'
  if (kind !== 'policy') return undefined
  if ((data as PolicyData).schema !== 'access') return status === 'inactive' ? 'switches it off' : undefined
  return isPolicyBased && status === 'active' ? 'keeps it in force' : undefined
}

function leftoversOf(records: Wanted[], live: Live): string[] {
  const holders = new Map<string, Holder>([...live.rulebook, ...live.records])
  for (const record of records) {
    if (record.drop) holders.delete(nameOf(record))
    else holders.set(nameOf(record), record)
  }
  const wide = [...holders.values()].filter(({ kind }) => HOLD_WIDE_RULES.includes(kind))
  const wideReaders = wide.flatMap(readersIn)
  const ledger = wide.find(({ kind }) => kind === 'ledger')?.data as LedgerData | undefined
  const isPolicyBased = ledger?.config?.['access.strategy'] === 'policy-based'

  return records.flatMap((wanted) => {
    const held = live.records.get(nameOf(wanted))
    if (!held || wanted.drop || wanted.kind === 'circle-signer') return []
    const readBy = (key: string, fresh: Attributes): string | undefined => {
      const control = wide.find((one) => controlReads(one.data, wanted.kind, key))
      if (control) return `${titleOf(control)} reads`
      const reader = [...readersIn(wanted), ...wideReaders].find((one) => {
        const test = one.filter[key]
        if (test === undefined || !coversRecord(one, wanted)) return false
        return passes({ [key]: test }, held) !== passes({ [key]: test }, fresh)
      })
      return reader && `${titleOf(reader.holder)} reads`
    }
    const { labels = [], status, data } = held
    const labelsMatter = !wanted.labels && labels.length > 0 && readBy('meta.labels', { data })
    const statusMatters =
      wanted.status === undefined &&
      status !== 'created' &&
      (effectOfStatus(held, isPolicyBased) ?? readBy('meta.status', { data, status: 'created' }))
    const title = titleOf(wanted)
    return [
      labelsMatter &&
        `The files leave out the labels of ${title}, so ${JSON.stringify(labels)} remain, which ${labelsMatter}. To remove them, write meta: { labels: [] }.`,
      statusMatters &&
        `The files leave out the status of ${title}, so it remains ${status}, which ${statusMatters}. Write meta.status to keep it or change it.`,
    ].filter((sentence) => typeof sentence === 'string')
  })
}

/** A change to a status policy, which grants nothing itself, and so never shows as a gain. */
function policyCaveat({ kind, handle, change, held, data, status }: Edit): string[] {
  const policies = (kind === 'policy' ? [held?.data, data] : []) as (PolicyData | undefined)[]
  const policy = policies.find((one) => one?.schema === 'status')
  if (!policy || (!data && status === undefined && change !== 'drop')) return []
  const verb = { create: 'is new', update: 'changes', drop: 'is dropped' }[change]
  const values = change === 'update' ? '' : `: ${JSON.stringify(policy.values)}`
  return [`The status policy ${handle} ${verb}. It says which statuses can be set, and by what quorum${values}.`]
}

/** The forecast tries a filter only on the records that there are, as they stand. */
function filterCaveat(edit: Edit): string[] {
  const hasFilter = (value: unknown): boolean => [value].flat().some((item) => isObject(item) && 'filter' in item)
  const changes = fieldChangesOf(edit).some(
    ({ path, old, new: wanted }) =>
      /^(?:(?:access|values)\[\d+\]\.)?filter\b/.test(path) ||
      (/^(?:access|values)(?:\[\d+\])?$/.test(path) && hasFilter([old, wanted].flat())),
  )
  return changes ? [`A filter of ${titleOf(edit)} changes, which also counts when a record is created or changes.`] : []
}

/** How the edits of other records bear on one status policy's quorums. */
function quorumCaveats(policy: Held, edits: Edit[]): string[] {
  const data = policy.data as PolicyData
  const members =
    data.schema === 'status' && policy.status !== 'inactive' ? data.values.flatMap((one) => one.quorum) : []
  if (members.length === 0) return []
  const named = new Set(indexKeysNamedIn({ signer: { $in: members } }))
  const filter = withoutDataPrefix(data.filter)
  return edits.flatMap((edit) => {
    const { kind, held, labels, status } = edit
    if (kind === 'circle-signer') {
      const [circle = ''] = edit.handle.split(' ')
      const sentence = `Circle ${circle} signs for a quorum of ${titleOf(policy)}, and its members change.`
      return named.has(indexKey('circle', circle)) ? sentence : []
    }
    if (!held || edit.change === 'drop' || !covers(data.record ?? 'any', kind)) return []
    const after = {
      ...held,
      data: edit.data ?? held.data,
      labels: labels ?? held.labels,
      status: status ?? held.status,
    }
    if (passes(filter, held) === passes(filter, after)) return []
    return `The quorum of ${titleOf(policy)} will ${passes(filter, after) ? 'now' : 'no longer'} apply to ${titleOf(edit)}.`
  })
}

export function caveatsOf(records: Wanted[], live: Live, edits: Edit[]): Caveats {
  const policies = [...live.rulebook.values()].filter(({ kind }) => kind === 'policy')
  const indirect = [
    ...edits.flatMap(policyCaveat),
    ...policies.flatMap((policy) => quorumCaveats(policy, edits)),
    ...policies.flatMap((policy) => controlCaveats(policy, edits)),
    ...edits.flatMap(filterCaveat),
  ]
  return { indirect: [...new Set(indirect)], leftovers: leftoversOf(records, live) }
}
