// Places the edits of controls among the others, so that no control stops a write that comes with it.
import { canonical } from '../../crypto/canonical.ts'
import { UserError } from '../../errors.ts'
import { isControl } from '../../policy/controls.ts'
import type { ControlValue } from '../../schema/controls.ts'
import type { ControlPolicyData } from '../../schema/data.ts'
import { type Action, covers, type RecordName } from '../../schema/names.ts'
import type { Edit } from './difference.ts'
import { hashAfter, partsOf } from './steps.ts'

type Scoped = ControlValue & Pick<ControlPolicyData, 'record'>
type Need = [Action, RecordName]

function valuesInForce(data: object | undefined, status: string | undefined): Scoped[] {
  if (!isControl(data) || status === 'inactive') return []
  const { record, values } = data as ControlPolicyData
  return values.map((value) => ({ ...value, record }))
}

const valuesBefore = ({ held }: Edit): Scoped[] => valuesInForce(held?.data, held?.status)

const valuesAfter = ({ change, held, data, status }: Edit): Scoped[] =>
  change === 'drop' ? [] : valuesInForce(data ?? held?.data, status ?? held?.status)

function onlyIn(values: Scoped[], others: Scoped[]): Scoped[] {
  const meaningOf = ({ reason: _, ...value }: Scoped): string => canonical(value)
  const known = new Set(others.map(meaningOf))
  return values.filter((value) => !known.has(meaningOf(value)))
}

function needsOf({ kind, change, held, data }: Edit): Need[] {
  const needs: Need[] = [[change, kind]]
  if (kind === 'circle-signer') needs.push(['assign-signer', 'circle'], ['remove-signer', 'circle'])
  else needs.push(['create', `${kind}-proof`])
  if (kind === 'policy' && (isControl(data) || isControl(held?.data))) needs.push(['update', 'ledger'])
  return [...needs, ['access', 'ledger']]
}

/** By action and kind alone: only the server can tell whether a condition holds. */
function lastStoppedBy(values: Scoped[], own: Edit, edits: Edit[]): number {
  const denials = values.filter(({ deny, action }) => deny && action !== 'spend')
  if (denials.length === 0) return -1
  const isDenied = ([action, kind]: Need): boolean =>
    denials.some((value) => covers(value.action, action) && covers(value.record, kind))
  return edits.findLastIndex((edit) => edit !== own && needsOf(edit).some(isDenied))
}

/** Two updates: one that takes the old values out, and the edit itself on top of that. */
function inTwoSteps(edit: Edit, lifted: Scoped[]): [Edit, Edit] {
  const kept = onlyIn(valuesBefore(edit), lifted).map(({ record: _, ...value }) => value)
  const first: Edit = { ...edit, status: undefined, labels: undefined, data: { ...edit.held?.data, values: kept } }
  return [first, { ...edit, held: edit.held && { ...edit.held, hash: hashAfter(first) } }]
}

/** What is lifted goes first, and what is added goes after the last write that it could stop. */
export function withControlsPlaced(edits: Edit[]): Edit[] {
  const placed = edits.flatMap((edit, index): [Edit, number][] => {
    if (edit.kind !== 'policy') return [[edit, index]]
    const [before, after] = [valuesBefore(edit), valuesAfter(edit)]
    const [lifted, added] = [onlyIn(before, after), onlyIn(after, before)]
    const late = Math.max(index, lastStoppedBy(added, edit, edits) + 0.5)
    if (lastStoppedBy(lifted, edit, edits) < 0) return [[edit, late]]
    if (added.length === 0) return [[edit, -1]]
    const [first, second] = inTwoSteps(edit, lifted)
    return [
      [first, -1],
      [second, late],
    ]
  })
  const ordered = placed.sort(([, one], [, other]) => one - other).map(([edit]) => edit)
  if (ordered.length === edits.length || partsOf(ordered).length === 1) return ordered
  // Between two parts others see the ledger, and must never find it with neither the old values nor the new.
  throw new UserError(
    'The files change a control that bears on their other writes, and are too large for one transaction. Apply the control by itself first.',
  )
}
