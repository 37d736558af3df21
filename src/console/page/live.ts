// Reading from the server again and again, for a view that others change while it is open.
import { useEffect, useState } from 'preact/hooks'
import type { Loading } from './load.ts'
import { useConsole } from './session.ts'

const PAUSE_MILLISECONDS = 5000

export interface Live<Value> extends Loading<Value> {
  /** Why the latest reading failed, while `value` is still an earlier one. */
  staleness?: unknown
}

/** As `useLoad`, and also loads after each pause while the tab is in sight. A value never outlives its client or inputs. */
export function useLive<Value>(load: () => Promise<Value>, inputs: unknown): Live<Value> {
  const context = useConsole()
  const { client } = context
  const wanted = JSON.stringify(inputs)
  const [attempt, setAttempt] = useState(0)
  const [latest, setLatest] = useState<{ client?: unknown; wanted?: string; value?: Value; error?: unknown }>({})
  const ownPart = (reading: typeof latest): typeof latest =>
    reading.client === client && reading.wanted === wanted ? reading : {}
  const retry = (): void => setAttempt((count) => count + 1)

  useEffect(() => {
    const listening = new AbortController()
    let timer: ReturnType<typeof setTimeout> | undefined
    const retryInSight = (): void => {
      if (!document.hidden) retry()
    }
    function settle(outcome: { value: Value } | { error: unknown }): void {
      if (listening.signal.aborted) return
      setLatest((before) => ({ client, wanted, value: ownPart(before).value, ...outcome }))
      timer = setTimeout(retryInSight, PAUSE_MILLISECONDS)
    }
    load().then(
      (value) => settle({ value }),
      (error) => settle({ error }),
    )
    document.addEventListener('visibilitychange', retryInSight, { signal: listening.signal })
    return () => {
      listening.abort()
      clearTimeout(timer)
    }
  }, [wanted, context, attempt])

  const { value, error } = ownPart(latest)
  return value === undefined ? { error, isBusy: false, retry } : { value, staleness: error, isBusy: false, retry }
}
