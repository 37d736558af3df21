// Findings and test results, as lines for a person.
import { sourceText } from '../client/describe.ts'
import type { Explanation } from '../schema/answers.ts'
import type { Action, RecordName } from '../schema/names.ts'
import type { Place } from './layout.ts'
import { placeText } from './layout.ts'
import type { Finding } from './lint/finding.ts'

/** One action of one test. */
export interface TestResult {
  place: Place
  as: string
  target: string
  record?: RecordName
  action: Action
  expected: 'can' | 'cannot'
  passed: boolean
  /** For a failure. */
  explanation?: Explanation
}

/** One slip in a generated file can repeat on every wallet. */
const MOST_OF_A_CODE = 50

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`

export function findingLines(findings: Finding[]): string[] {
  const byCode = Map.groupBy(findings, ({ code }) => code)
  const shown = new Set([...byCode.values()].flatMap((same) => same.slice(0, MOST_OF_A_CODE)))
  const errors = findings.filter(({ severity }) => severity === 'error').length
  return [
    ...findings
      .filter((finding) => shown.has(finding))
      .flatMap(({ place, severity, code, subject, message, fix }) => [
        `${placeText(place)}: ${severity} ${code}: ${subject}: ${message}`,
        `  fix: ${fix}`,
      ]),
    ...[...byCode]
      .filter(([, same]) => same.length > MOST_OF_A_CODE)
      .map(([code, same]) => `${same.length - MOST_OF_A_CODE} more of ${code}; --json lists them all.`),
    findings.length === 0
      ? 'No findings.'
      : `${counted(errors, 'error')}, ${counted(findings.length - errors, 'note')}.`,
  ]
}

function failureLines({ place, as, target, record, action, expected, explanation }: TestResult): string[] {
  const { rules = [], hints = [] } = explanation ?? {}
  // What should have been denied is explained by the rules that grant it.
  const telling = expected === 'can' ? rules : rules.filter(({ holds }) => holds)
  const reasons = [...hints, ...telling.map(({ source, why }) => `${sourceText(source)}: ${why}`)]
  const outcome = expected === 'can' ? 'should be granted' : 'should be denied'
  return [
    `${placeText(place)}: failed: ${as} ${outcome} ${action}${record ? ` (on ${record})` : ''} at ${target}`,
    ...(reasons.length > 0 ? reasons : ['No rule covers that action here.']).map((reason) => `  ${reason}`),
  ]
}

export function resultLines(results: TestResult[]): string[] {
  const failures = results.filter(({ passed }) => !passed)
  return [...failures.flatMap(failureLines), `${results.length - failures.length} passed, ${failures.length} failed.`]
}
