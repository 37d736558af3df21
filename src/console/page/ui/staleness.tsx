import { messageOf } from '../../../errors.ts'
import type { Live } from '../live.ts'
import { plainWords } from '../words.ts'
import { Note } from './states.tsx'

export function Staleness({ of: { staleness } }: { of: Live<unknown> }) {
  if (staleness === undefined) return null
  return <Note tone="caution">What you see may be out of date. {plainWords(messageOf(staleness))}</Note>
}
