import type { LedgerChange } from '../schema/answers.ts'

/** A change in words. A server of version 0.1 sends no `summary` and no `by`. */
export function changeRow({
  revision,
  moment,
  record,
  handle,
  action,
  summary = action,
  signers,
  by = [],
}: LedgerChange): string[] {
  const unnamed = signers.length - by.length
  const others = unnamed > 0 ? [`${unnamed} unregistered ${unnamed === 1 ? 'key' : 'keys'}`] : []
  const who = by.length > 0 ? [...by, ...others] : signers
  return [String(revision), moment, summary, `${record} ${handle}`, `by ${who.join(', ') || 'the server'}`]
}
