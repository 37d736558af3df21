// The parts of a rule in words.
import { namesText } from '../../client/describe.ts'
import { someOf } from '../../client/forecast.ts'
import { isObject } from '../../crypto/canonical.ts'
import type { ShownRule } from '../../schema/answers.ts'
import type { Rule, SignerMatcher } from '../../schema/rules.ts'

const OPERATORS: Record<string, string> = {
  $eq: 'is',
  $ne: 'is not',
  $gt: 'is above',
  $gte: 'is at least',
  $lt: 'is below',
  $lte: 'is at most',
  $in: 'is one of',
  $nin: 'is not',
  $regex: 'matches',
}

function testsText(path: string, test: unknown): string[] {
  if (!isObject(test)) return [`${path} is ${test}`]
  return Object.entries(test).flatMap(([name, value]) => {
    if (name === '$isNull') return `${path} is ${value ? 'not set' : 'set'}`
    if (!Object.hasOwn(OPERATORS, name)) return testsText(`${path}.${name}`, value)
    const list = Array.isArray(value) ? someOf(value.map(String), 5) || 'nothing' : value
    return `${path} ${OPERATORS[name]} ${list}`
  })
}

export function filterText(filter: NonNullable<ShownRule['filter']>): string {
  const parts = Array.isArray(filter.$and) ? filter.$and : [filter]
  return parts.flatMap((part) => Object.entries(part).flatMap(([path, test]) => testsText(path, test))).join(' and ')
}

export function circlesText(circle: NonNullable<SignerMatcher['$circle']>): string {
  if (typeof circle === 'string') return circle
  return '$in' in circle ? circle.$in.join(' or ') : `any that matches ${circle.$regex}`
}

export function signerText({ $circle, $record, $ledger, $in, ...fields }: SignerMatcher): string {
  const { handle, ...others } = fields
  const isAnySigner = JSON.stringify(handle) === '{"$isNull":false}'
  return [
    $circle && `in circle ${circlesText($circle)}`,
    $record && 'an owner of the record',
    $ledger && 'an owner of the ledger',
    isAnySigner && 'any registered signer',
    ...Object.entries(isAnySigner ? others : fields).flatMap(([field, test]) => testsText(field, test)),
    $in && `(${$in.map(signerText).join(', or ')})`,
  ]
    .filter(Boolean)
    .join(' and ')
}

export function whoText({ signer, bearer }: Pick<Rule, 'signer' | 'bearer'>): string {
  const { $signer, ...claims } = bearer ?? {}
  const token = [$signer && signerText($signer), Object.keys(claims).length > 0 && JSON.stringify(claims)]
  const parts = [signer && signerText(signer), bearer && `with a token: ${token.filter(Boolean).join(' and ')}`]
  return parts.filter(Boolean).join(', ') || 'everyone'
}

export function grantText({ action, record }: Pick<Rule, 'action' | 'record'>): string {
  return record ? `${namesText(action)} on ${namesText(record)}` : namesText(action)
}

/** Empty when the rule has no condition. */
export function conditionText({ filter, change, invoke }: Pick<ShownRule, 'filter' | 'change' | 'invoke'>): string {
  return [filter && filterText(filter), change && `in the change, ${filterText(change)}`, invoke]
    .filter(Boolean)
    .join('; ')
}
