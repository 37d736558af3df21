import { printable } from '../../../printable.ts'
import { Note } from '../ui/states.tsx'
import type { Warnings } from './warnings.ts'

const MOST_SHOWN = 8

export function WarningList({ warnings: { sentences, gap } }: { warnings: Warnings }) {
  return (
    <>
      {sentences.slice(0, MOST_SHOWN).map((sentence) => (
        <Note key={sentence} tone="caution">
          {printable(sentence)}
        </Note>
      ))}
      {sentences.length > MOST_SHOWN && <p class="muted">And {sentences.length - MOST_SHOWN} more warnings.</p>}
      {gap && <small class="muted">{gap}</small>}
    </>
  )
}
