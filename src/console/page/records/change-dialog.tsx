// The panel in which every write is made. Nothing is saved before its effect has been offered for review.
import type { ComponentChildren } from 'preact'
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { someOf } from '../../../client/forecast.ts'
import { useConsole } from '../session.ts'
import { Icon } from '../ui/icon.tsx'
import { NeedsReveal, Note, Problem, Waiting } from '../ui/states.tsx'
import type { Faults } from './faults.ts'
import { ForecastView } from './forecast.tsx'
import { type Change, useChange } from './use-change.ts'

interface Props extends Change {
  title: string
  /** On the button that makes the write. */
  verb: string
  isDestructive?: boolean
  form?(faults: Faults): ComponentChildren
  /** What the write does, above its effect on access. */
  summary?(): ComponentChildren
}

export function ChangeDialog({ title, verb, isDestructive, form, summary, ...change }: Props) {
  const { client, mayReveal } = useConsole()
  const dialog = useRef<HTMLDialogElement>(null)
  // Closing it, unlike removing it, gives the focus back to the button that opened it.
  const close = (): void => dialog.current?.close()
  const { stage, faults, error, forecast, lockOut = [], edit, review, save } = useChange({ ...change, onClose: close })
  const [isForced, setForced] = useState(false)

  const titleId = useId()
  const isEditing = stage === 'editing'
  const isBarred =
    !client.key || stage === 'saving' || Boolean(forecast?.denials.length) || (lockOut.length > 0 && !isForced)

  useLayoutEffect(() => {
    dialog.current?.showModal()
    if (!form && client.key) review()
  }, [])

  // The review takes the focus from the button, so that a second Enter does not save unread.
  useLayoutEffect(() => {
    const wanted = isEditing ? ['[aria-invalid=true]', '.field :enabled'] : ['.panel-body']
    wanted.flatMap((selector) => dialog.current?.querySelector<HTMLElement>(selector) ?? [])[0]?.focus()
    setForced(false)
  }, [isEditing, faults])

  function submit(event: Event): void {
    event.preventDefault()
    if (isEditing && client.key) review()
    else if (!isBarred) save(isForced)
  }

  return (
    <dialog
      ref={dialog}
      class="panel"
      aria-labelledby={titleId}
      onClose={change.onClose}
      onCancel={(event) => stage === 'saving' && event.preventDefault()}
    >
      <form onSubmit={submit}>
        <header>
          <h2 id={titleId}>{title}</h2>
          <button type="button" class="quiet" aria-label="Close" disabled={stage === 'saving'} onClick={close}>
            <Icon name="no" />
          </button>
        </header>
        <div class="panel-body stack" tabIndex={-1}>
          {!client.key && <Note tone="caution">A change must be signed. Sign out, and open a key file.</Note>}
          {isEditing && form?.(faults ?? {})}
          {!isEditing && client.key && (
            <>
              {stage !== 'forecasting' && summary?.()}
              {error !== undefined && <Problem error={error} />}
              {(forecast || stage === 'forecasting') && <h3>Who gains and loses</h3>}
              {stage === 'forecasting' && (
                <Waiting>Working it out… In a large ledger this takes up to a minute.</Waiting>
              )}
              {forecast && <ForecastView forecast={forecast} />}
              {!mayReveal && <NeedsReveal what="Seeing who gains and loses" />}
              {lockOut.length > 0 && (
                <Note tone="bad">
                  You would lose your right to {someOf(lockOut)}, and could not undo this.
                  <label class="toggle">
                    <input type="checkbox" checked={isForced} onChange={() => setForced(!isForced)} />
                    Go ahead all the same
                  </label>
                </Note>
              )}
            </>
          )}
        </div>
        <footer>
          <button type="button" class="quiet" disabled={stage === 'saving'} onClick={form && !isEditing ? edit : close}>
            {form && !isEditing ? 'Back' : 'Cancel'}
          </button>
          <button
            type="submit"
            class={stage === 'forecasting' ? undefined : isDestructive ? 'danger' : 'primary'}
            aria-disabled={isBarred}
            // A double click on Review must not save too.
            onClick={(event) => event.detail > 1 && event.preventDefault()}
          >
            {isEditing ? 'Review' : stage === 'forecasting' ? `${verb} without waiting` : verb}
          </button>
        </footer>
      </form>
    </dialog>
  )
}
