import { isObject } from '../../../crypto/canonical.ts'
import { printable, printableJson } from '../../../printable.ts'
import { entryWords } from '../rules/entry-words.ts'
import { capitalized, withoutPaths } from '../words.ts'
import type { Difference } from './difference.ts'

const RULE = /^(access|values)\[(\d+)\]$/
const LABELS: Record<string, string> = {
  public: 'Public key',
  custom: 'Custom data',
  record: 'Covers',
  access: 'Access rules',
}

/** Such as `Access rule 1`, or `Custom data: tier`. */
function labelOf(path: string): string {
  const [, list, index] = RULE.exec(path) ?? []
  if (list) return `${list === 'access' ? 'Access rule' : 'Rule'} ${Number(index) + 1}`
  const [, field = '', within] = /^(?:meta\.)?(\w+)(?:\[\d+\]$)?\.?(.*)/s.exec(path) ?? []
  return `${LABELS[field] ?? capitalized(field)}${within ? `: ${within}` : ''}`
}

function valueText(path: string, value: unknown, schema: unknown): string {
  // In custom data, the text "1" and the number 1 must look different.
  if (typeof value === 'string' && !path.startsWith('custom')) return value
  const words = RULE.test(path) && isObject(value) && entryWords(value, path.startsWith('values') ? schema : undefined)
  const text = words && [words.title, ...words.details].join('. ')
  // Words cut a long list short, which could hide the very difference.
  return text && !/ and \d+ more/.test(text) ? withoutPaths(text) : printableJson(value)
}

/** `data` is the record's, afterwards. */
export function DifferenceList({ differences, data }: { differences: Difference[]; data: Record<string, unknown> }) {
  return (
    <dl class="differences">
      {differences.map(({ path, before, after }, index) => (
        <div key={index}>
          <dt>{printable(labelOf(path))}</dt>
          <dd>
            {before !== undefined && <del>{printable(valueText(path, before, data.schema))}</del>}
            {after !== undefined && <ins>{printable(valueText(path, after, data.schema))}</ins>}
          </dd>
        </div>
      ))}
    </dl>
  )
}
