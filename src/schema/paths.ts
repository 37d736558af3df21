// The ids in a path such as `wallets/till`, whether it is a request's own or that of a write in a change set.

import { assertId, validatorError } from './handles.ts'
import type { Address, Kind } from './kinds.ts'

export function decodeSegment(segment: string): string {
  if (!segment.includes('%')) return segment
  try {
    return decodeURIComponent(segment)
  } catch {
    const message = 'must be percent-encoded UTF-8'
    const place = { instancePath: '/handle', schemaPath: '#/properties/handle/format' }
    throw validatorError([{ ...place, keyword: 'format', params: { format: 'uri-component' }, message }])
  }
}

export function validId(kind: Kind, id: string): string {
  assertId(kind, id)
  return id
}

export function validAddress(address: Address): Address {
  if (address.kind !== 'ledger') assertId(address.kind, address.id)
  return address
}
