// Updates and drops: the writes that name the version which they follow.

import { Refusal } from '../../errors.ts'
import type { RecordFacts } from '../../policy/facts.ts'
import type { SignedBody } from '../../schema/bodies.ts'
import type { RecordData } from '../../schema/data.ts'
import type { Address } from '../../schema/kinds.ts'
import type { Version } from '../../store/version.ts'
import { reach } from '../request.ts'
import { assertKeyIsFree, assertMayTakeNames, assertNotSystemSigner, assertRelations } from './relations.ts'
import type { Writing } from './write-context.ts'

export type DropBody = SignedBody<{ parent: string }>

function assertFollows(current: Version, { luid, data }: SignedBody<{ parent?: string }>): void {
  if (luid !== undefined && luid !== current.row.luid) {
    throw new Refusal('record.invalid', 'The luid in the body is not that of the record in the path.')
  }
  if (data.parent !== current.row.hash) {
    throw new Refusal('crypto.parent-hash-invalid', "Hash verification failed, hashes don't match")
  }
}

export function updateRecord(writing: Writing, address: Address, body: SignedBody<RecordData>): Version {
  const { view } = writing
  const { hash, data } = body
  const current = reach(writing.situation, view, address, 'update')
  const { kind, handle, owners, status, labels, domain } = current
  const next: RecordFacts = { kind, handle, data, owners, status, labels, domain }
  writing.authorize('update', kind, current, next)
  assertNotSystemSigner(current)
  assertMayTakeNames(writing, next, current)

  if (data.handle !== handle) throw new Refusal('record.invalid', `The handle ${handle} cannot be changed.`)
  assertFollows(current, body)
  assertRelations(view, next, hash)
  assertKeyIsFree(view, next)
  return writing.transaction.update(current, hash, data, writing.sign(hash, { luid: current.row.luid }))
}

/** For a caller whose right to it has been decided. */
export function dropVersion(writing: Writing, current: Version, body: DropBody): undefined {
  assertFollows(current, body)
  writing.transaction.drop(current, writing.sign(body.hash))
}

export function dropRecord(writing: Writing, address: Address, body: DropBody): undefined {
  const current = reach(writing.situation, writing.view, address, 'drop')
  writing.authorize('drop', current.kind, current)
  return dropVersion(writing, current, body)
}
