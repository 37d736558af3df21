// What a status stops. Most stop nothing by themselves: a rule or a control has to read them.
import { ofKind, type Wanted } from '../../../layout/layout.ts'
import { entriesIn, isControlValue, isRule, type Written } from '../../../layout/written-rules.ts'
import { mayPass } from '../../../policy/filters.ts'
import { compileCondition } from '../../../schema/condition/compile.ts'
import { PayeeVariable, RecordVariable, SignerVariable } from '../../../schema/condition/variables.ts'
import type { PolicyData } from '../../../schema/data.ts'
import { covers } from '../../../schema/names.ts'
import { StepBudget } from '../../../schema/pattern.ts'
import { type Rulebook, sidesOf } from './rulebook.ts'

const ORDINARY = ['created', 'active']

/** Whether the condition may hold with the status where it would not with an ordinary one. */
function conditionMinds(when: string, record: Wanted, status: string): boolean {
  const condition = compileCondition(when)
  if ('fault' in condition) return true
  const outcomeAt = (tried: string): boolean | undefined => {
    const source = { ...record, status: tried }
    const signer = new SignerVariable('', [], () => undefined)
    const variables = { record: new RecordVariable(source), payee: new PayeeVariable(source), signer }
    return condition.evaluate({ ...variables, context: new Map(), now: new Date() }, new StepBudget())
  }
  const mayHold = outcomeAt(status) !== false && ORDINARY.some((one) => outcomeAt(one) !== outcomeAt(status))
  // Another signer or hour could decide it otherwise, so naming the status is enough.
  return mayHold || when.includes(`'${status}'`) || when.includes(`"${status}"`)
}

function stopsAt(written: Written, record: Wanted, status: string): boolean {
  const holder = written.record
  const policy = written.list === 'values' ? (holder.data as PolicyData) : undefined
  const kinds = (isRule(written) && written.entry.record) || (policy && (policy.record ?? 'any'))
  if (kinds ? !covers(kinds, record.kind) : holder !== record) return false
  if (isControlValue(written))
    return holder.status !== 'inactive' && conditionMinds(written.entry.when ?? 'true', record, status)
  if (!isRule(written)) return false
  return [written.entry.filter, policy?.filter].some((filter) => {
    const test = filter?.['meta.status']
    const passes = (tried: string): boolean =>
      test === undefined || mayPass({ 'meta.status': test }, { data: {}, status: tried }, new StepBudget())
    return !passes(status) && [...ORDINARY, record.status ?? ''].some(passes)
  })
}

const REMAINS: Partial<Record<Wanted['kind'], string>> = {
  circle: ' Its members keep their rights. To take those away, remove the members.',
  policy: ' The policy stays in force.',
  signer: ' To switch a signer off, choose inactive or revoked.',
}

/** Undefined where the gains and losses say it all. */
export function statusEffect(rulebook: Rulebook | undefined, record: Wanted, status: string): string | undefined {
  const { kind, data } = record
  if (ORDINARY.includes(status)) return undefined
  if (kind === 'signer' && ['inactive', 'revoked'].includes(status)) return 'This status switches the signer off.'
  const isAccessPolicy = kind === 'policy' && (data as PolicyData).schema === 'access'
  if (kind === 'policy' && !isAccessPolicy && status === 'inactive') return 'This status switches the policy off.'
  if (!rulebook || rulebook.partial.some((one) => one === 'policy' || one === 'domain')) {
    return 'A status stops only what a rule or a control ties to it.'
  }
  const [ledger] = ofKind(rulebook.records, 'ledger')
  if (isAccessPolicy && ledger?.data.config?.['access.strategy'] === 'policy-based') return undefined
  const entries = sidesOf(rulebook, { before: record }).before.flatMap(entriesIn)
  if (entries.some((written) => stopsAt(written, record, status))) return undefined
  return `This status stops nothing, since no rule or control is tied to it.${REMAINS[kind] ?? ''}`
}
