// The controls that some writes add, change or lift. A forecast compares grants, so it can only name these.
import { canonical } from '../../crypto/canonical.ts'
import { isControl } from '../../policy/controls.ts'
import type { RecordFacts } from '../../policy/facts.ts'
import type { ControlChange } from '../../schema/changes.ts'
import type { ControlPolicyData } from '../../schema/data.ts'
import type { Overlay } from './overlay.ts'

function stateOf(policy: RecordFacts | undefined): ControlChange['old'] {
  if (!policy || !isControl(policy.data)) return undefined
  const { record, values } = policy.data as ControlPolicyData
  return { record, values, domain: policy.domain, inForce: policy.status !== 'inactive' }
}

function changeBetween(old: ControlChange['old'], fresh: ControlChange['new']): ControlChange['change'] | undefined {
  if (!old || !fresh) return old ? 'remove' : fresh && 'add'
  if (old.inForce !== fresh.inForce) return fresh.inForce ? 'switch-on' : 'switch-off'
  return canonical(old) === canonical(fresh) ? undefined : 'change'
}

export function controlChanges(after: Overlay): ControlChange[] {
  return [...(after.records.get('policy')?.keys() ?? [])].sort().flatMap((policy) => {
    const [old, fresh] = [after.before, after].map((facts) => stateOf(facts?.find('policy', policy)))
    const change = changeBetween(old, fresh)
    return change ? { policy, change, old, new: fresh } : []
  })
}
