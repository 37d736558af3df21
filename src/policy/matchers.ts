// Whether a key meets a signer matcher, and a token a bearer matcher.
import { isObject } from '../crypto/canonical.ts'
import type { Meter } from '../schema/pattern.ts'
import type { BearerMatcher, CustomTest, SignerMatcher, Test } from '../schema/rules.ts'
import { type Bearer, circlesOf, type Facts, type Identity } from './facts.ts'
import { memberOf, passes } from './filters.ts'

export interface Setting {
  /** Absent for the server's rules, for which no ledger can switch a key off. */
  facts?: Facts
  now: number
  /** The keys that `$record: "owner"` stands for. */
  owners: () => string[]
  meter: Meter
}

const isNested = (test: Test | CustomTest): test is CustomTest =>
  isObject(test) && !Object.keys(test).some((name) => name.startsWith('$'))

function customPasses(value: unknown, tests: CustomTest, meter: Meter): boolean {
  return Object.entries(tests).every(([name, test]) =>
    isNested(test) ? customPasses(memberOf(value, name), test, meter) : passes(memberOf(value, name), test, meter),
  )
}

/** The first field of the matcher that the key fails, `off` for a key that is switched off, or undefined if it matches. */
export function failingField(
  matcher: SignerMatcher,
  identity: Identity,
  setting: Setting,
): keyof SignerMatcher | 'off' | undefined {
  const { facts, meter } = setting
  const { key, signer } = identity
  if (facts && identity.off) return 'off'
  if (matcher.public !== undefined && !passes(key, matcher.public, meter)) return 'public'
  if (matcher.format !== undefined && !passes('ed25519-raw', matcher.format, meter)) return 'format'
  if (matcher.handle !== undefined && (signer === undefined || !passes(signer, matcher.handle, meter))) return 'handle'
  const { $circle, schema, custom } = matcher
  if ($circle !== undefined && !circlesOf(identity, setting.now).some((circle) => passes(circle, $circle, meter))) {
    return '$circle'
  }
  if (matcher.$record && !setting.owners().includes(key)) return '$record'
  if (matcher.$ledger && !facts?.ledger.owners.includes(key)) return '$ledger'
  if (schema !== undefined || custom) {
    const data = signer === undefined ? undefined : facts?.find('signer', signer)?.data
    if (schema !== undefined && !(data && passes(data.schema, schema, meter))) return 'schema'
    if (custom && !(data && customPasses(data.custom, custom, meter))) return 'custom'
  }
  if (matcher.$in && !matcher.$in.some((alternative) => matchesSigner(alternative, identity, setting))) return '$in'
  return undefined
}

export function matchesSigner(matcher: SignerMatcher, identity: Identity, setting: Setting): boolean {
  return failingField(matcher, identity, setting) === undefined
}

/** As `failingField`, for a token. */
export function failingClaim(
  matcher: BearerMatcher,
  bearer: Bearer,
  setting: Setting,
): keyof BearerMatcher | 'off' | undefined {
  const { identity, claims } = bearer
  if (setting.facts && identity.off) return 'off'
  if (claims) {
    if (matcher.iss !== undefined && claims.iss !== matcher.iss) return 'iss'
    if (matcher.sub !== undefined && claims.sub !== matcher.sub) return 'sub'
    if (matcher.aud !== undefined && ![claims.aud].flat().includes(matcher.aud)) return 'aud'
    // A token whose `hsh` is not this request's was refused before it got here.
    if (matcher.hsh && !claims.hsh) return 'hsh'
  }
  if (matcher.$signer && !matchesSigner(matcher.$signer, identity, setting)) return '$signer'
  if (matcher.$in?.every((alternative) => failingClaim(alternative, bearer, setting))) return '$in'
  return undefined
}
