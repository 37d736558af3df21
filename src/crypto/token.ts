// Self-signed bearer tokens: JWTs with EdDSA.
import type { Backend, KeyPair } from './backend.ts'
import { fromBase64, fromUrlSafe, toBase64, toUrlSafe } from './base64.ts'
import { isObject } from './canonical.ts'
import { hashOf } from './proof.ts'

export interface Claims {
  iss: string
  aud: string | string[]
  iat: number
  exp: number
  nbf?: number
  hsh?: string
  [claim: string]: unknown
}

/** A token that is well formed. Nothing says yet that its signature holds. */
export interface Token {
  kid: string
  claims: Claims
  signedText: string
  signature: string
}

/** The request that an `hsh` claim binds a token to. */
export interface BoundRequest {
  method: string
  url: string
  headers: Record<string, string>
  body: unknown
}

const FORM = /^([\w-]+)\.([\w-]+)\.([\w-]+)$/
const utf8 = new TextDecoder('utf-8', { fatal: true })

const encodePart = (value: object): string => toUrlSafe(toBase64(new TextEncoder().encode(JSON.stringify(value))))

function decodePart(part: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(utf8.decode(fromBase64(fromUrlSafe(part))))
    return isObject(value) ? value : undefined
  } catch {
    return undefined
  }
}

/** Of any JWT. Nothing says that its signature holds. */
export const unverifiedClaimsOf = (text: string): Record<string, unknown> | undefined =>
  decodePart(FORM.exec(text)?.[2] ?? '')

export function signToken(backend: Backend, key: KeyPair, claims: Claims): string {
  const text = `${encodePart({ alg: 'EdDSA', kid: key.public })}.${encodePart(claims)}`
  return `${text}.${toUrlSafe(backend.sign({ text }, key))}`
}

const isName = (value: unknown): value is string => typeof value === 'string' && value !== ''

function faultOfClaims({ iss, aud, iat, exp, nbf, hsh }: Record<string, unknown>): string | undefined {
  if (!isName(iss)) return 'the claim iss must be a string'
  if (!isName(aud) && !(Array.isArray(aud) && aud.length > 0 && aud.every(isName))) {
    return 'the claim aud must be a string or a list of strings'
  }
  if (!Number.isFinite(iat)) return 'the claim iat must be a number'
  if (!Number.isFinite(exp)) return 'the claim exp must be a number'
  if (nbf !== undefined && !Number.isFinite(nbf)) return 'the claim nbf must be a number'
  if (hsh !== undefined && typeof hsh !== 'string') return 'the claim hsh must be a string'
  return undefined
}

export function parseToken(text: string): Token | { fault: string } {
  const [, headerPart = '', claimsPart = '', signature = ''] = FORM.exec(text) ?? []
  const header = decodePart(headerPart)
  const claims = decodePart(claimsPart)
  if (!header || !claims) return { fault: 'the token is not a JWT' }
  if (header.alg !== 'EdDSA' && header.alg !== 'Ed25519') return { fault: 'alg must be EdDSA or Ed25519' }
  if (header.crit !== undefined) return { fault: 'crit names extensions that this server does not know' }
  if (!isName(header.kid)) return { fault: 'kid must be a public key or the handle of a signer' }
  const fault = faultOfClaims(claims)
  if (fault) return { fault }
  return {
    kid: header.kid,
    claims: claims as Claims,
    signedText: `${headerPart}.${claimsPart}`,
    signature: fromUrlSafe(signature),
  }
}

/** The `hsh` claim for a request. Header names are in lower case. */
export function bindingOf(backend: Backend, { method, url, headers, body }: BoundRequest): string {
  const names = Object.keys(headers).join(',')
  const hash = hashOf(backend, { method, url, headers: names ? headers : null, body: body ?? null })
  return names ? `${hash}:${names}` : hash
}
