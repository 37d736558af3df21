// Rules and attestations in words, for the command line and the console.
import { isObject } from '../crypto/canonical.ts'
import type { Inquiry, Receipt, RuleSource, ShownRule } from '../schema/answers.ts'
import type { NameSet } from '../schema/names.ts'
import type { Attestation } from './attestation.ts'

export function namesText(names: NameSet<string>): string {
  if (typeof names === 'string') return names
  return '$in' in names ? names.$in.join(', ') : `all but ${names.$nin.join(', ')}`
}

/** Such as `spend, read on wallet where {"meta.status":"active"}`. */
export function ruleText({
  action,
  record,
  filter,
  change,
  invoke,
}: Partial<ShownRule> & Pick<ShownRule, 'action'>): string {
  return [
    namesText(action),
    record && `on ${namesText(record)}`,
    filter && `where ${JSON.stringify(filter)}`,
    change && `if the change is ${JSON.stringify(change)}`,
    invoke && `if ${invoke}`,
  ]
    .filter(Boolean)
    .join(' ')
}

/** Such as `policy desk, rule 1`. People count from 1. */
export function sourceText({ record, handle, index }: RuleSource): string {
  return `${record === 'server' ? 'the server' : `${record} ${handle}`}, rule ${index + 1}`
}

function callerText({ signers, bearer }: Receipt | Inquiry): string {
  return [...new Set([...signers, ...(bearer ? [bearer] : [])])].join(' with ') || 'An anonymous caller'
}

function receiptText(receipt: Receipt): string {
  const { question, granted, target } = receipt
  const kinds = question.record ? ` (on ${namesText(question.record)})` : ''
  return `${callerText(receipt)} was ${granted ? 'granted' : 'denied'} ${namesText(question.action)}${kinds} at ${target}.`
}

function subjectText(data: unknown): string {
  if (Array.isArray(data)) return `It is a list of ${data.length}, and names no question.`
  if (isObject(data) && 'reason' in data) return `It is an error: ${data.reason}. ${data.detail}`
  if (!isObject(data) || !('handle' in data)) return 'It names no question.'
  return `It is a version of ${data.handle}. The signatures cover its data, and not its status, labels or owners.`
}

/** Sentences on what a verified envelope attests. `data` is the envelope's. */
export function attestationText({ receipt, inquiry, moment }: Attestation, data: unknown): string[] {
  const bound = receipt ?? inquiry
  if (!bound) return [subjectText(data), `Signed at ${moment}.`]
  const state = `Ledger ${bound.ledger}, revision ${bound.revision}, signed at ${moment}.`
  if (receipt) return [receiptText(receipt), state]
  const asked = `!${inquiry?.verb} ${JSON.stringify(bound.question)} at ${bound.target}`
  return [`${callerText(bound)} asked ${asked}.`, 'It answers that question, and is no receipt for the asker.', state]
}
