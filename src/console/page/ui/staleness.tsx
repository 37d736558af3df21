import { Untrusted } from '../../../client/index.ts'
import { messageOf } from '../../../errors.ts'
import type { Live } from '../live.ts'
import { plainWords } from '../words.ts'
import { NewSystemKey } from './new-system-key.tsx'
import { Note } from './states.tsx'

export function Staleness({ of: { staleness } }: { of: Live<unknown> }) {
  if (staleness === undefined) return null
  return (
    <>
      {staleness instanceof Untrusted && <NewSystemKey />}
      <Note tone="caution">What you see may be out of date. {plainWords(messageOf(staleness))}</Note>
    </>
  )
}
