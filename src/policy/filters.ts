// Tests of single values, and filters over records.
import { isObject } from '../crypto/canonical.ts'
import { matchesPattern, type StepBudget } from '../schema/pattern.ts'
import type { Filter, Operators, Scalar, Test } from '../schema/rules.ts'
import type { Subject } from './facts.ts'

type Bound = string | number

function compares(value: unknown, bound: Bound | undefined, holds: (value: Bound, bound: Bound) => boolean): boolean {
  return bound === undefined || (typeof value === typeof bound && holds(value as Bound, bound))
}

/** Every operator must hold. A missing value is `undefined`: it differs from everything, and is null to `$isNull`. */
export function passes(value: unknown, test: Test, budget: StepBudget): boolean {
  if (test === null || typeof test !== 'object') return value === test
  return (
    (test.$eq === undefined || value === test.$eq) &&
    (test.$ne === undefined || value !== test.$ne) &&
    (test.$in === undefined || test.$in.includes(value as Scalar)) &&
    !test.$nin?.includes(value as Scalar) &&
    (test.$isNull === undefined || test.$isNull === (value === undefined || value === null)) &&
    compares(value, test.$gt, (one, bound) => one > bound) &&
    compares(value, test.$gte, (one, bound) => one >= bound) &&
    compares(value, test.$lt, (one, bound) => one < bound) &&
    compares(value, test.$lte, (one, bound) => one <= bound) &&
    (test.$regex === undefined || (typeof value === 'string' && matchesPattern(test.$regex, value, budget)))
  )
}

/** Labels pass when any of them does, and pass a negation when none is excluded by it. */
export function labelsPass(labels: string[], test: Test, budget: StepBudget): boolean {
  const { $ne, $nin, ...wanted }: Operators = isObject(test) ? test : { $eq: test }
  return (
    labels.every((label) => passes(label, { $ne, $nin }, budget)) &&
    (Object.keys(wanted).length === 0 || labels.some((label) => passes(label, wanted, budget)))
  )
}

export function memberOf(value: unknown, name: string): unknown {
  return typeof value === 'object' && value !== null && Object.hasOwn(value, name)
    ? (value as Record<string, unknown>)[name]
    : undefined
}

/** `key` is a dotted path into `data`, or one of the `meta.*` names. */
export function valueAt(subject: Subject, key: string): unknown {
  if (key === 'meta.status') return subject.status
  if (key === 'meta.domain') return subject.domain
  if (key === 'meta.labels') return subject.labels
  if (key === 'handle' && subject.handle !== undefined) return subject.handle
  return key.split('.').reduce(memberOf, subject.data)
}

/** The first key of the filter that the subject fails, or undefined if the filter holds. */
export function failingKey(filter: Filter, subject: Subject, budget: StepBudget): string | undefined {
  for (const [key, test] of Object.entries(filter)) {
    const holds =
      key === 'meta.labels'
        ? labelsPass(subject.labels ?? [], test, budget)
        : passes(valueAt(subject, key), test, budget)
    if (!holds) return key
  }
  return undefined
}

/** The only values that can pass the test, when it lists them. */
export function listedValues(test: Test | undefined): string[] | undefined {
  if (test === undefined) return undefined
  const values = isObject(test) ? (test.$eq === undefined ? test.$in : [test.$eq]) : [test]
  return values?.filter((value) => typeof value === 'string')
}
