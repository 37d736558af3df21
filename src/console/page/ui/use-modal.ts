// A modal `<dialog>` that is open for as long as its component is mounted.
import type { JSX, RefObject } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'

export interface Modal {
  dialog: RefObject<HTMLDialogElement | null>
  close(): void
  /** For the `<dialog>`. Escape does not close it, but calls `onCancel`, which may. */
  propsWith(onCancel: () => void): JSX.IntrinsicElements['dialog']
}

/** `onClose` must unmount the component. */
export function useModal(onClose: () => void): Modal {
  const dialog = useRef<HTMLDialogElement>(null)
  useLayoutEffect(() => dialog.current?.showModal(), [])

  // The `close` event comes a frame late, and a click or a new address in that frame would be lost.
  // So the owner is told at once, and the event then finds no dialog.
  function close(): void {
    if (!dialog.current) return
    // Closing it, unlike removing it, gives the focus back to the button that opened it.
    dialog.current.close()
    onClose()
  }

  function propsWith(onCancel: () => void): JSX.IntrinsicElements['dialog'] {
    function cancel(event: Event): void {
      event.preventDefault()
      onCancel()
    }
    return {
      ref: dialog,
      onClose: close,
      onCancel: cancel,
      // A browser lets a page refuse only the first of two requests to cancel, so the key is taken before that.
      onKeyDown: (event) => event.key === 'Escape' && !event.defaultPrevented && cancel(event),
    }
  }

  return { dialog, close, propsWith }
}
