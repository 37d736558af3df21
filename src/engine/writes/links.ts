// Adding a signer to a circle, and removing one.
import { Refusal } from '../../errors.ts'
import type { SignedBody } from '../../schema/bodies.ts'
import type { LinkData } from '../../schema/data.ts'
import { linkHandle } from '../../schema/handles.ts'
import { parseMoment } from '../../schema/moments.ts'
import type { Version } from '../../store/version.ts'
import { linkIn } from '../reads.ts'
import { reach } from '../request.ts'
import { type DropBody, dropVersion } from './update.ts'
import { newLuid, type Writing } from './write-context.ts'

const kind = 'circle-signer'

function authorizedCircle(writing: Writing, id: string, action: 'assign-signer' | 'remove-signer'): Version {
  const circle = reach(writing.situation, writing.view, { kind: 'circle', id }, action)
  writing.authorize(action, 'circle', circle)
  return circle
}

export function addLink(writing: Writing, circleId: string, { hash, data }: SignedBody<LinkData>): Version {
  const { view } = writing
  const circle = authorizedCircle(writing, circleId, 'assign-signer')
  if (data.circle !== circle.handle) {
    throw new Refusal('record.invalid', `The link is for circle ${data.circle}, but the path names ${circle.handle}.`)
  }
  if (!view.find('signer', data.signer))
    throw new Refusal('record.relation-not-found', `Signer ${data.signer} not found.`)

  const handle = linkHandle(data.circle, data.signer)
  const earlier = view.find(kind, handle)
  if (earlier && (parseMoment(earlier.data.until) ?? Number.POSITIVE_INFINITY) > writing.situation.now) {
    throw new Refusal('record.duplicated', `Signer ${data.signer} is already in circle ${data.circle}.`)
  }
  const luid = newLuid(kind)
  const link = { kind, handle, luid, hash, data, owners: writing.signers } as const
  return writing.transaction.create(link, writing.sign(hash, { luid }), earlier)
}

export function removeLink(writing: Writing, circleId: string, linkId: string, body: DropBody): undefined {
  const circle = authorizedCircle(writing, circleId, 'remove-signer')
  return dropVersion(writing, linkIn(writing.view, circle, linkId), body)
}
