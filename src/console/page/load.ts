// Reading from the server for a view.
import { useEffect, useState } from 'preact/hooks'
import { useConsole } from './session.ts'

export interface Loading<Value> {
  /** While `isBusy`, this is still the answer to the previous inputs. */
  value?: Value
  error?: unknown
  isBusy: boolean
  retry?(): void
}

/** Loads again when the inputs, which are JSON, change, and after each save. A late answer is dropped. */
export function useLoad<Value>(load: () => Promise<Value>, inputs: unknown): Loading<Value> {
  const context = useConsole()
  const [attempt, setAttempt] = useState(0)
  const wanted = JSON.stringify([inputs, attempt])
  const [settled, setSettled] = useState<{ wanted?: string; context?: unknown; value?: Value; error?: unknown }>({})
  useEffect(() => {
    let isWanted = true
    load().then(
      (value) => isWanted && setSettled({ wanted, context, value }),
      (error) => isWanted && setSettled({ wanted, context, error }),
    )
    return () => {
      isWanted = false
    }
  }, [wanted, context])
  const isBusy = settled.wanted !== wanted || settled.context !== context
  const error = isBusy ? undefined : settled.error
  return { value: settled.value, error, isBusy, retry: () => setAttempt(attempt + 1) }
}

export interface Paging {
  /** From 1. */
  number: number
  back?(): void
  forward?(): void
}

export const PAGE_SIZE = 25

/** A list that is read one page at a time. Each page has the cursor of the `next` one, if there is one. */
export function usePages<Place, Page extends { next?: Place }>(
  load: (place: Place | undefined) => Promise<Page>,
  inputs: unknown,
): Loading<Page> & { paging: Paging } {
  const list = JSON.stringify(inputs)
  const [trail, setTrail] = useState<{ list: string; places: Place[] }>({ list, places: [] })
  const places = trail.list === list ? trail.places : []
  const loading = useLoad(() => load(places.at(-1)), [list, places.length])
  const next = loading.value?.next
  const moveTo = (others: Place[]) => (): void => {
    if (!loading.isBusy) setTrail({ list, places: others })
  }
  const paging = {
    number: places.length + 1,
    back: places.length > 0 ? moveTo(places.slice(0, -1)) : undefined,
    forward: next === undefined ? undefined : moveTo([...places, next]),
  }
  return { ...loading, paging }
}
