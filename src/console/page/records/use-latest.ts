// A write builds on the stored version, which someone else may replace while a dialog is open.
import { useState } from 'preact/hooks'
import type { RecordAnswer } from '../../../client/index.ts'
import { useConsole } from '../session.ts'

export interface Latest {
  /** As it was when the dialog opened. */
  readonly opened: RecordAnswer
  record: RecordAnswer
  /** Reads it again, and tells whether it had been edited. */
  refresh(): Promise<boolean>
}

export function useLatest(target: string, opened: RecordAnswer): Latest {
  const { client } = useConsole()
  const [latest] = useState(
    (): Latest => ({
      opened,
      record: opened,
      async refresh() {
        const known = latest.record.hash
        latest.record = await client.read(target)
        return latest.record.hash !== known
      },
    }),
  )
  return latest
}
