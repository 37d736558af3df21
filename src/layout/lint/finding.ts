import { type Place, titleOf, type Wanted } from '../layout.ts'
import type { Written } from '../written-rules.ts'

/** Scripts rely on these, so none is ever renamed. A note does not fail a run. */
export const CODES = {
  'open-write': 'error',
  'bearer-without-signer': 'error',
  'unknown-circle': 'error',
  'unknown-signer': 'error',
  'unknown-policy': 'error',
  'unknown-domain': 'error',
  'unknown-symbol': 'error',
  'unknown-handle': 'error',
  'forgotten-symbol': 'error',
  'optional-context': 'error',
  'never-holds': 'error',
  'closed-gate': 'error',
  'unused-policy': 'error',
  'inactive-policy-grants': 'error',
  'more-rights': 'error',
  'unguarded-pattern': 'error',
  'quorum-bypass': 'error',
  'administrator-can-grant': 'note',
  'exclusion-on-custom': 'note',
  'exclusion-denies': 'note',
  'exclusion-on-proof': 'note',
  'quorum-by-label': 'note',
  'unanchored-pattern': 'note',
  'unknown-target': 'note',
  'amount-without-symbol': 'note',
  'loose-comparison': 'note',
  'control-depends-on': 'note',
} as const

export type Code = keyof typeof CODES

export interface Fault {
  message: string
  fix: string
}

export interface Finding extends Fault {
  code: Code
  severity: (typeof CODES)[Code]
  place: Place
  /** Such as `wallet till, rule 2`. */
  subject: string
}

export function subjectOf(about: Wanted | Written): string {
  if (!('list' in about)) return titleOf(about)
  return `${titleOf(about.record)}, ${about.list === 'access' ? 'rule' : 'value'} ${about.index + 1}`
}

export function findingAt(about: Wanted | Written, code: Code, fault: Fault): Finding {
  const { place } = 'list' in about ? about.record : about
  const line = 'list' in about ? about.record.lines?.[about.list]?.[about.index] : undefined
  return { code, severity: CODES[code], place: line ? { ...place, line } : place, subject: subjectOf(about), ...fault }
}
