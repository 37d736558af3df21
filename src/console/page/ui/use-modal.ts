// A modal `<dialog>` that is open for as long as its component is mounted.
import type { RefObject } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'

export interface Modal {
  dialog: RefObject<HTMLDialogElement | null>
  /** Also the handler of the dialog's `close` event. */
  close(): void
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

  return { dialog, close }
}
