// A token from an OpenID Connect provider, which stands in for a key.
import { unverifiedClaimsOf } from '../crypto/token.ts'
import type { Login } from '../schema/logins.ts'

/** A function is called before each request, and can renew the token. */
export type LoginToken = string | (() => string | Promise<string>)

/** As people paste it: with a newline, or with the header's `Bearer`. */
export const bareToken = (text: string): string => text.trim().replace(/^bearer +/i, '')

/** The error does not quote the text, since it may be a secret. */
export async function textOfToken(token: LoginToken): Promise<string> {
  const given = typeof token === 'function' ? await token() : token
  const text = bareToken(String(given))
  if (unverifiedClaimsOf(text)) return text
  throw new TypeError('The login token is not a JWT. Ask the provider for an access token in that format.')
}

/** Only the server knows which claim names the person, so any will do. */
export function isLoginOf(token: string, login: Login | undefined): boolean {
  const claims = unverifiedClaimsOf(token)
  if (!claims || !login || claims.iss !== login.issuer) return false
  const subject = login.subject.toLowerCase()
  return Object.values(claims).some((value) => typeof value === 'string' && value.toLowerCase() === subject)
}
