// What `lint` would find after a change, and does not find now.
import type { Finding } from '../../../layout/lint/finding.ts'
import { lint } from '../../../layout/lint/lint.ts'
import { capitalized, plainWords } from '../words.ts'
import { type Edit, type Rulebook, sidesOf } from './rulebook.ts'

/** A fix that spells out a rule or a command is for someone who edits the files. */
const IS_CODE = /[{[$]|\w: |--|countersign /

function sentenceOf({ subject, message, fix }: Finding): string {
  return capitalized(
    plainWords(`${subject.replace(', value ', ', rule ')}: ${message}${IS_CODE.test(fix) ? '' : ` ${fix}`}`),
  )
}

export function newFindings(rulebook: Rulebook, edit: Edit): string[] {
  const { before, after } = sidesOf(rulebook, edit)
  const { partial } = rulebook
  const restsOnAbsence = ({ code }: Finding): boolean =>
    partial.some((kind) => code === `unknown-${kind}` || code === 'unused-policy')
  // Without the rule's number, since one rule put in front renumbers the others.
  const identityOf = ({ code, subject, message }: Finding): string => `${code} ${subject.split(', ')[0]} ${message}`
  const known = new Set(lint(before).map(identityOf))
  return lint(after)
    .filter((finding) => !known.has(identityOf(finding)) && !restsOnAbsence(finding))
    .sort((one, other) => one.severity.localeCompare(other.severity))
    .map(sentenceOf)
}
