// Verifies a login token against its provider. What depends on the ledger is left to authenticate.ts.
import { decodeJwt, decodeProtectedHeader, type JWTPayload } from 'jose'
import type { Refusal } from '../../errors.ts'
import { unauthorized } from '../tokens.ts'
import type { LoginProviders, LoginResult, SignInOption } from './authenticate.ts'
import { ALGORITHMS, type KeySet, type SignatureCheck } from './key-set.ts'

/** One entry of `--issuers`. */
export interface Provider {
  issuer: string
  audience: string
  keys: KeySet
  /** The claim that names the person. */
  claim: string
  ledgers: string[]
  payments: boolean
  clientId?: string
}

const refused = (tokenFault: string): LoginResult => ({ refusal: unauthorized(tokenFault).refusal })

const UNAVAILABLE: Refusal = {
  reason: 'auth.provider-unavailable',
  detail: "The keys of the token's provider cannot be fetched. Try again shortly; the server's log has the cause.",
}

function resultFor(check: Exclude<SignatureCheck, 'holds'>): LoginResult {
  if (check === 'unavailable') return { refusal: UNAVAILABLE }
  return refused(
    check === 'fails' ? "the signature is not the provider's" : 'the provider has no key for this kid and alg',
  )
}

/** The token's signature holds. A cause goes into a header, so it quotes neither the token nor the file. */
function resultOfClaims({ issuer, claim, payments }: Provider, claims: JWTPayload, ledger: string): LoginResult {
  const { exp, nbf, [claim]: subject } = claims
  if (exp === undefined || !Number.isFinite(exp)) return refused('the claim exp must be a number')
  if (nbf !== undefined && !Number.isFinite(nbf)) return refused('the claim nbf must be a number')
  if (typeof subject !== 'string' || subject === '')
    return refused('the claim that names the person is missing, or is not text')
  const isEmail = claim === 'email'
  if (isEmail && claims.email_verified !== true) return refused('email_verified must be true')
  return { login: { issuer, subject }, ignoresCase: isEmail, ledger, payments, times: { exp, nbf } }
}

function unlessMalformed<Part>(decode: (token: string) => Part, token: string): Part | undefined {
  try {
    return decode(token)
  } catch {
    return undefined
  }
}

export class Providers implements LoginProviders {
  readonly signInOptions: SignInOption[]
  readonly #byIssuer: Map<unknown, Provider[]>

  constructor(providers: Provider[]) {
    // A token for several audiences gets the most that any of them gives.
    const ordered = providers.toSorted((one, other) => Number(other.payments) - Number(one.payments))
    this.#byIssuer = Map.groupBy(ordered, ({ issuer }) => issuer)
    this.signInOptions = providers.flatMap(({ issuer, clientId, audience, ledgers, claim }) =>
      clientId === undefined ? [] : { issuer, clientId, audience, ledgers, claim },
    )
  }

  verify(token: string, ledger: string): Promise<LoginResult> | undefined {
    const claims = unlessMalformed<JWTPayload>(decodeJwt, token)
    const ofIssuer = this.#byIssuer.get(claims?.iss)
    return claims && ofIssuer && this.#verify(token, claims, ofIssuer, ledger)
  }

  async #verify(token: string, claims: JWTPayload, ofIssuer: Provider[], ledger: string): Promise<LoginResult> {
    const { alg = '', kid, crit } = unlessMalformed(decodeProtectedHeader, token) ?? {}
    if (!ALGORITHMS.includes(alg)) return refused('the alg of a login token must be asymmetric, such as RS256 or ES256')
    if (crit !== undefined) return refused('crit names extensions that this server does not know')
    // A provider signs its notices of a logout with the same keys, for the same audience.
    if (claims.events !== undefined) return refused('this is a security event, and no login token')
    const addressed = ofIssuer.filter(({ audience }) => [claims.aud].flat().includes(audience))
    let result = refused(
      addressed.length === 0
        ? 'aud is not an audience that the server accepts from this provider'
        : "this provider's tokens do not count in this ledger",
    )
    for (const provider of addressed.filter(({ ledgers }) => ledgers.includes(ledger))) {
      const check = await provider.keys.check(token, kid !== undefined)
      result = check === 'holds' ? resultOfClaims(provider, claims, ledger) : resultFor(check)
      if (!('refusal' in result)) break
    }
    return result
  }
}
