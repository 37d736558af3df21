import type { ComponentChildren } from 'preact'
import { useEffect, useRef } from 'preact/hooks'

/** Scrolls its content onto the screen each time that `when` changes. On a phone, a form can fill the first screen. */
export function InSight({ when, children }: { when: unknown; children: ComponentChildren }) {
  const box = useRef<HTMLDivElement>(null)
  useEffect(() => {
    box.current?.scrollIntoView({ block: 'nearest' })
  }, [when])
  return <div ref={box}>{children}</div>
}
