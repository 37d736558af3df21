// Reads the bearer token of a request, and checks that its `hsh` claim is for this very request.

import { native } from '../crypto/native.ts'
import { bindingOf } from '../crypto/token.ts'
import { unauthorized } from '../engine/tokens.ts'
import { API_PREFIX, originOf, startOfPath } from './urls.ts'

export interface SentRequest {
  method: string
  url: string
  headers: Headers
  body: unknown
}

export function bearerTokenIn(authorization: string): string {
  const token = /^bearer +(\S+)$/i.exec(authorization)?.[1]
  if (token === undefined) throw unauthorized('the Authorization header must be Bearer and a token')
  return token
}

function orNothing(spell: () => string): string[] {
  try {
    return [spell()]
  } catch {
    // A malformed escape has no other spelling.
    return []
  }
}

/** Minka's client 2.25 hashes the URL decoded. That is refused where the decoded URL could mean another request. */
function decodedSpelling(path: string, query: string): string[] {
  const isAmbiguous = /%(2f|3f|23|25|5c)/i.test(path) || /%(26|23|25)|[?&][^=&]*%3d/i.test(query)
  return isAmbiguous ? [] : orNothing(() => decodeURIComponent(path + query))
}

/** A proxy may have decoded what the client escaped in the path, as nginx does with `%40` under a prefix. */
function escapedSpelling(path: string, query: string): string[] {
  const escaped = (segment: string): string => encodeURIComponent(decodeURIComponent(segment))
  return orNothing(() => path.split('/').map(escaped).join('/') + query)
}

/** Each way in which the client may have spelt the URL that it hashed. */
function spellingsOf(url: string, publicUrl: string | undefined): Set<string> {
  const [, path = '', query = ''] = /^([^?]*)(.*)$/s.exec(url.slice(startOfPath(url))) ?? []
  // The runtime has turned `\` into `/`, and escaped a quote in the query.
  const asTyped = path.replace('/access//!', '/access/\\!') + query.replaceAll('%27', "'")
  const targets = [path + query, asTyped, ...decodedSpelling(path, query), ...escapedSpelling(path, query)]
  const urls = targets.map((target) => originOf(url, publicUrl) + target)
  const base = publicUrl?.match(/^(.*\/v2)\/*$/)?.[1]
  return new Set(base ? [...urls, ...targets.map((target) => base + target.replace(API_PREFIX, ''))] : urls)
}

export function isBoundTo(hsh: string, { method, url, headers: sent, body }: SentRequest, publicUrl?: string): boolean {
  const names = hsh.split(':')[1]?.split(',') ?? []
  if (!names.every((name) => /^[a-z0-9!#$%&'*+.^_`|~-]+$/.test(name) && sent.has(name))) return false
  const headers = Object.fromEntries(names.map((name) => [name, sent.get(name) ?? '']))
  for (const spelling of spellingsOf(url, publicUrl)) {
    if (bindingOf(native, { method, url: spelling, headers, body }) === hsh) return true
  }
  return false
}
