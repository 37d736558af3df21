// Moves a view back in time, by revision or to a moment.
import { useLayoutEffect, useState } from 'preact/hooks'
import { countText } from '../../../client/forecast.ts'
import type { LedgerChange } from '../../../client/index.ts'
import { printable } from '../../../printable.ts'
import { useLoad } from '../load.ts'
import { useConsole } from '../session.ts'
import { MomentField } from '../ui/field.tsx'
import { Moment } from '../ui/text.tsx'

const DONE = { create: 'created', update: 'changed', drop: 'dropped' }

function changeText({ record, handle, action }: LedgerChange): string {
  if (record !== 'circle-signer') return `${record} ${handle} was ${DONE[action]}`
  return `the membership ${handle} ${action === 'drop' ? 'was removed' : 'was added'}`
}

export function TimeControl({ at, onMove }: { at: number | string | undefined; onMove(at?: string): void }) {
  const { client } = useConsole()
  const { value } = useLoad(
    () => Promise.all([client.revision(), client.list<LedgerChange>('changes', { to: at, 'page.limit': 2 })]),
    at,
  )
  const [head = 1, [last, earlier] = []] = value ?? []
  // Follows the thumb while it is dragged. Nothing is asked until it is let go.
  const [dragged, setDragged] = useState<number>()
  useLayoutEffect(() => setDragged(undefined), [at])
  const revision = dragged ?? (typeof at === 'number' ? at : at ? (last?.revision ?? 1) : head)
  const isPresent = dragged === undefined ? at === undefined : dragged === head

  return (
    <section class={`card time ${isPresent ? '' : 'past'}`} aria-label="Time">
      <div class="slider">
        <p>
          <b>{isPresent ? 'Now' : 'In the past'}</b>, revision {countText(revision)} of {countText(head)}
        </p>
        <input
          type="range"
          aria-label="Revision"
          min={1}
          max={head}
          value={revision}
          disabled={head === 1}
          onInput={({ currentTarget }) => setDragged(currentTarget.valueAsNumber)}
          onChange={({ currentTarget }) => onMove(currentTarget.valueAsNumber < head ? currentTarget.value : undefined)}
        />
        <small class="muted">
          {value &&
            head === 1 &&
            'The ledger has not changed since it was made. After a change, drag back to before it.'}
          {head > 1 && last?.revision === revision && (
            <>
              <Moment value={last.moment} />: {revision === 1 ? 'the ledger was made' : printable(changeText(last))}
              {revision > 1 && earlier?.revision === revision && ', among other changes'}.
            </>
          )}
        </small>
      </div>
      <div class="controls">
        <MomentField label="Or a moment" value={typeof at === 'string' ? at : ''} onInput={onMove} />
        <button type="button" aria-disabled={at === undefined} onClick={() => onMove()}>
          Now
        </button>
      </div>
    </section>
  )
}
