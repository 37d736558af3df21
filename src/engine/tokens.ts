// Checks a bearer token against the request and the ledger's settings.
import { LRUCache } from 'lru-cache'
import { native } from '../crypto/native.ts'
import { isKeyText } from '../crypto/points.ts'
import { bindingOf, type Claims, parseToken } from '../crypto/token.ts'
import { ApiError } from '../errors.ts'
import { LIMITS } from '../limits.ts'
import { formatMoment } from '../schema/moments.ts'
import type { RequestContext, VerifiedToken } from './request.ts'
import { signatureHolds } from './signatures.ts'

export interface SentRequest {
  method: string
  /** Each way in which the client may have spelt the URL. */
  urls: () => string[]
  headers: Headers
  body: unknown
}

const isDeeperThan = (depth: number, value: unknown): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (depth === 0 || Object.values(value).some((member) => isDeeperThan(depth - 1, member)))

/** Claims are stored in a proof on the signer's behalf, which every reader of the record must be able to hash. */
function readToken(text: string): ReturnType<typeof parseToken> {
  const token = parseToken(text)
  const isTooDeep = 'claims' in token && isDeeperThan(LIMITS.nesting, token.claims)
  return isTooDeep ? { fault: `the claims can be nested at most ${LIMITS.nesting} deep` } : token
}

const parsed = new LRUCache<string, ReturnType<typeof parseToken>>({
  max: 2000,
  maxSize: 1_000_000,
  sizeCalculation: (_, text) => text.length + 1,
  memoMethod: readToken,
})

/** The body is the same for every cause, as Minka's is. The header gives the cause, and never the client's text. */
export function unauthorized(cause: string): ApiError {
  const headers = { 'www-authenticate': `Bearer error="invalid_token", error_description="${cause}"` }
  return new ApiError('auth.unauthorized', 'Invalid token.', { headers })
}

/** Whether the name stands for this ledger: its handle, or a system key that it has or had. */
export function namesLedger({ engine, ledger }: RequestContext, name: unknown): boolean {
  return (
    name === ledger.head.handle ||
    engine.store.keyring.keysOf(ledger).some((key) => key.signer === 'system' && key.public === name)
  )
}

function isBoundTo(hsh: string, { method, urls, headers: sent, body }: SentRequest): boolean {
  const names = hsh.split(':')[1]?.split(',') ?? []
  if (!names.every((name) => /^[a-z0-9!#$%&'*+.^_`|~-]+$/.test(name) && sent.has(name))) return false
  const headers = Object.fromEntries(names.map((name) => [name, sent.get(name) ?? '']))
  return urls().some((url) => bindingOf(native, { method, url, headers, body }) === hsh)
}

function assertClaims(call: RequestContext, claims: Claims, request: SentRequest): void {
  const config = call.outside ? undefined : call.ledger.ledger.data.config
  const skew = config?.['auth.clockSkew'] ?? 0
  const now = Date.now()
  if (now / 1000 >= claims.exp + skew)
    throw unauthorized(`the token has expired; the server's time is ${formatMoment(now)}`)
  if (claims.nbf !== undefined && now / 1000 < claims.nbf - skew) {
    throw unauthorized(`the token is not valid yet; the server's time is ${formatMoment(now)}`)
  }
  if (config?.['auth.requireAudience'] && ![claims.aud].flat().some((name) => namesLedger(call, name))) {
    throw unauthorized("aud must be the ledger's handle or system key")
  }
  if (claims.hsh && !isBoundTo(claims.hsh, request)) {
    throw unauthorized('hsh is for another request; behind a proxy, the server needs --public-url')
  }
}

export async function verifyToken(
  call: RequestContext,
  authorization: string,
  request: SentRequest,
): Promise<VerifiedToken> {
  const text = /^bearer +(\S+)$/i.exec(authorization)?.[1]
  if (text === undefined) throw unauthorized('the Authorization header must be Bearer and a token')
  const token = parsed.memo(text)
  if ('fault' in token) throw unauthorized(token.fault)
  const key = isKeyText(token.kid) ? token.kid : call.ledger.find('signer', token.kid)?.data.public
  // One cause for both, so that a stranger cannot learn which handles exist.
  if (key === undefined || !(await signatureHolds({ text: token.signedText }, token.signature, key))) {
    throw unauthorized('the signature is not by the key that kid names')
  }
  assertClaims(call, token.claims, request)
  return { key, claims: token.claims }
}
