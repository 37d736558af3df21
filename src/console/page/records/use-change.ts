// The course of one write: a form, a dry run to review, and then the write itself.
import { useRef, useState } from 'preact/hooks'
import { DRY_RUN, Refused, type SentWrite, type Writes } from '../../../client/index.ts'
import type { Forecast } from '../../../schema/changes.ts'
import { useConsole } from '../session.ts'
import { type Faults, faultsOf } from './faults.ts'

export interface Change {
  /** The names of the form's fields, at which refusals are shown. */
  fields?: string[]
  /** May throw `FieldFaults`. */
  write(writes: Writes): SentWrite
  /** Gives the message to show. */
  onSaved(): string | Promise<string>
  onClose(): void
}

export interface Progress {
  stage: 'editing' | 'forecasting' | 'reviewing' | 'saving'
  faults?: Faults
  error?: unknown
  forecast?: Forecast
  /** The rights to undo the write that the caller would lose. */
  lockOut?: string[]
}

export interface Course extends Progress {
  edit(): void
  review(): Promise<void>
  save(force: boolean): Promise<void>
}

export function useChange({ fields, write, onSaved, onClose }: Change): Course {
  const { client, mayReveal, saved } = useConsole()
  const [progress, setProgress] = useState<Progress>({ stage: fields ? 'editing' : 'forecasting' })
  // A dry run may be slow, and must not answer over what the user has done since.
  const latest = useRef<Progress>(progress)
  function move(next: Progress): Progress {
    latest.current = next
    setProgress(next)
    return next
  }

  function fail(error: unknown, forecast?: Forecast): void {
    const faults = fields && faultsOf(error, fields)
    const lockOut = error instanceof Refused ? (error.custom?.lockOut as string[] | undefined) : undefined
    if (faults) move({ stage: 'editing', faults })
    else move(lockOut ? { stage: 'reviewing', forecast, lockOut } : { stage: 'reviewing', forecast, error })
  }

  async function review(): Promise<void> {
    const mine = move({ stage: 'forecasting' })
    try {
      const writes = [write(client.writes(DRY_RUN))]
      const forecast = mayReveal ? (await client.change({ writes, dryRun: true })).forecast : undefined
      if (latest.current === mine) move({ stage: 'reviewing', forecast, lockOut: forecast?.lockOut })
    } catch (error) {
      if (latest.current === mine) fail(error)
    }
  }

  async function save(force: boolean): Promise<void> {
    if (latest.current.stage === 'saving') return
    const { forecast } = move({ ...progress, stage: 'saving', error: undefined })
    try {
      await client.change({ writes: [write(client.writes())], force })
    } catch (error) {
      return fail(error, forecast)
    }
    saved(await onSaved())
    onClose()
  }

  return { ...progress, edit: () => move({ stage: 'editing' }), review, save }
}
