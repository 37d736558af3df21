import { printable, printableJson } from '../../../printable.ts'
import type { Difference } from './difference.ts'

export function DifferenceList({ differences }: { differences: Difference[] }) {
  return (
    <dl class="differences">
      {differences.map(({ path, before, after }, index) => (
        <div key={index}>
          <dt>{printable(path)}</dt>
          <dd>
            {before !== undefined && <del>{printableJson(before)}</del>}
            {after !== undefined && <ins>{printableJson(after)}</ins>}
          </dd>
        </div>
      ))}
    </dl>
  )
}
