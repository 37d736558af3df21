// Edits that change what a control reads. No grant changes, and yet the answer can.
import { isControl } from '../../policy/controls.ts'
import { indexKey, indexKeysNamedIn } from '../../policy/index-keys.ts'
import { nodesIn, pathOf, textOf } from '../../schema/condition/syntax.ts'
import type { ControlValue } from '../../schema/controls.ts'
import type { ControlPolicyData } from '../../schema/data.ts'
import type { Kind } from '../../schema/kinds.ts'
import { covers } from '../../schema/names.ts'
import { titleOf } from '../layout.ts'
import { conditionOf } from '../written-rules.ts'
import type { Edit } from './difference.ts'
import { fieldChangesOf } from './field-changes.ts'
import type { Held } from './live.ts'

const overlap = (one: string[], other: string[]): boolean =>
  one.every((name, at) => at >= other.length || name === other[at])

/** Whether the policy is a control that reads this field, such as `meta.labels` or `custom.cap`, of such a record. */
export function controlReads(data: object, kind: Kind, field: string): boolean {
  if (!isControl(data)) return false
  const { record, values } = data as ControlPolicyData
  const isOfKind: Record<string, boolean> = {
    record: covers(record, kind) || covers(record, `${kind}-proof`),
    payee: kind === 'wallet',
    signer: kind === 'signer' && field.startsWith('custom'),
  }
  const path = field.replace(/^meta\.|\[.*/g, '').split('.')
  return values
    .flatMap((value) => conditionOf(value)?.reads ?? [])
    .some(([variable = '', ...read]) => isOfKind[variable] && overlap(read, path))
}

function dependsOnCircle(value: ControlValue, circle: string): boolean {
  if (indexKeysNamedIn({ signer: { $in: value.quorum ?? [] } }).includes(indexKey('circle', circle))) return true
  const condition = conditionOf(value)
  if (!condition?.reads.some((path) => overlap(path, ['signer', 'circles']))) return false
  // Unless each use of the circles tests for one by name, any circle may count.
  const nodes = nodesIn(condition.ast)
  const isCircles = (node: (typeof nodes)[number]): boolean => pathOf(node)?.join('.') === 'signer.circles'
  const named = nodes.flatMap((node) => (node.op === 'in' && isCircles(node.args[1]) && textOf(node.args[0])) || [])
  return named.includes(circle) || named.length < nodes.filter(isCircles).length
}

export function controlCaveats(policy: Held, edits: Edit[]): string[] {
  if (!isControl(policy.data) || policy.status === 'inactive') return []
  const { values } = policy.data as ControlPolicyData
  const readsPayee = values.some((value) => conditionOf(value)?.reads.some(([variable]) => variable === 'payee'))
  const control = `Control ${policy.handle}`
  return edits.flatMap((edit) => {
    if (edit.kind === 'circle-signer') {
      const [circle = ''] = edit.handle.split(' ')
      const counts = values.some((value) => dependsOnCircle(value, circle))
      return counts ? `${control} depends on circle ${circle}, and its members change.` : []
    }
    if (readsPayee && edit.kind === 'wallet' && edit.change === 'drop')
      return `${control} reads the payee's wallet, and ${titleOf(edit)} is dropped.`
    return fieldChangesOf(edit)
      .filter(({ path }) => controlReads(policy.data, edit.kind, path))
      .map(({ path }) => `${control} reads ${path}, which changes on ${titleOf(edit)}.`)
  })
}
