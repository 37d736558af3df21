// What a plan depends on, as the server is told: it refuses the plan if any of this has changed since it was read.
import { membersPathOf, urlPathOf } from '../../client/writes.ts'
import type { LinkData } from '../../schema/data.ts'
import { KINDS, pathOf } from '../../schema/kinds.ts'
import { circlesNamedIn, type Wanted } from '../layout.ts'

/** The room that each change set keeps for the paths. */
export const BASIS_BYTES = 2 * 1024 * 1024

function pathOfRecord({ kind, handle, data }: Wanted): string {
  if (kind !== 'circle-signer') return urlPathOf(pathOf({ kind, id: handle }))
  return membersPathOf((data as LinkData).circle, (data as LinkData).signer)
}

function pathOfCollection({ kind, data }: Wanted): string {
  if (kind === 'circle-signer') return membersPathOf((data as LinkData).circle)
  return kind === 'ledger' ? kind : KINDS[kind].path
}

/** Where the records are too many to name, their whole collections stand for them. */
export function pathsNamedBy(records: Wanted[], prune: boolean): string[] {
  const members = prune ? [...circlesNamedIn(records)].map((circle) => membersPathOf(circle)) : []
  const paths = [...members, ...records.map(pathOfRecord)]
  if (JSON.stringify(paths).length <= BASIS_BYTES) return paths
  return [...new Set([...members, ...records.map(pathOfCollection)])]
}
