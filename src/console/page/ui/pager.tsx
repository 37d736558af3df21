import type { Paging } from '../load.ts'
import { Icon } from './icon.tsx'

// A button that is disabled outright would drop the keyboard's focus on the last page.
export function Pager({ paging: { number, back, forward } }: { paging: Paging }) {
  if (!back && !forward) return null
  return (
    <nav class="pager" aria-label="Pages">
      <button type="button" aria-disabled={!back} onClick={back}>
        <Icon name="back" /> Previous
      </button>
      <span class="muted">Page {number}</span>
      <button type="button" aria-disabled={!forward} onClick={forward}>
        Next <Icon name="forward" />
      </button>
    </nav>
  )
}
