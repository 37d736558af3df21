// Notices that the clock is earlier than the store's latest date, also while nobody writes.
import { formatMoment } from '../schema/moments.ts'
import { clockLag } from '../store/clock.ts'
import type { Store } from '../store/store.ts'
import { log } from './log.ts'

const EVERY_MILLISECONDS = 2000

const BEHIND =
  'The clock is earlier than the latest write. Memberships end and receipts are dated by the time of that write. ' +
  'If the clock is wrong, put it right. If it is right now, run countersign repair-clock.'

/** Gives the function that stops watching. */
export function watchClock(store: Store): () => void {
  let wasBehind = false
  function look(): void {
    try {
      const now = Date.now()
      const lag = clockLag(store.db, now)
      if (lag > 0 && !wasBehind) log('error', BEHIND, { latestWrite: formatMoment(now + lag) })
      if (lag === 0 && wasBehind) log('info', 'The clock and the store agree again')
      wasBehind = lag > 0
      // Checks run on this thread, and must not wait for the writer.
      store.withoutWaiting(() => store.trackClock())
    } catch {
      // The store is busy or out of reach, which requests report. The next look tries again.
    }
  }
  look()
  const timer = setInterval(look, EVERY_MILLISECONDS)
  return () => clearInterval(timer)
}
