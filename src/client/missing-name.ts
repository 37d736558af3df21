// The server says "Wallet not found" without a name, as Minka's API does. The request tells which name it was.
import { isObject } from '../crypto/canonical.ts'
import { INNER_KINDS, KINDS } from '../schema/kinds.ts'

export interface SentRequest {
  /** What follows `/v2/`. */
  path: string
  body?: unknown
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment)
  } catch {
    return segment
  }
}

/** Each name in the request, with the title of its kind. */
function namesIn({ path, body }: SentRequest): [title: string, name: string][] {
  const fields = isObject(body) ? body : {}
  if (Array.isArray(fields.writes)) return fields.writes.length === 1 ? namesIn(fields.writes[0]) : []
  const [collection, id, below, member] = path.replace(/\?.*/s, '').split('/').map(decoded)
  const kind = INNER_KINDS.find((one) => KINDS[one].path === collection)
  const names: [string, string][] = []
  if (isObject(fields.data) && typeof fields.data.as === 'string') names.push([KINDS.signer.title, fields.data.as])
  if (kind && id) names.push([KINDS[kind].title, id])
  if (below === 'signers' && member) names.push([KINDS['circle-signer'].title, `${member} in circle ${id}`])
  return names
}

/** Such as `till`. A question about one signer, asked as another, gives `ana or bo`. */
export function missingName(detail: string, request: SentRequest): string | undefined {
  const names = namesIn(request).flatMap(([title, name]) => (detail.endsWith(`${title} not found`) ? name : []))
  return [...new Set(names)].join(' or ') || undefined
}
