// The policy index lists each rule under index keys that say whom it can match, such as `circle:tellers`, and a
// principal has the index keys that describe it. A rule that shares none with a principal cannot match, so it is never
// read. Index keys are part of the store's format, where they are the table `terms`.
import { isKeyText } from '../crypto/points.ts'
import { isHandle } from '../schema/handles.ts'
import type { BearerMatcher, Rule, SignerMatcher } from '../schema/rules.ts'
import { circlesOf, type Facts, type Identity } from './facts.ts'
import { listedValues } from './filters.ts'

/** For a rule that lists no one: it is open, or matches by pattern, claim or custom data. */
export const ANYONE = '*'
export const RECORD_OWNER = 'record-owner'
export const LEDGER_OWNER = 'ledger-owner'

export type IndexKeyType =
  | 'key'
  | 'handle'
  | 'circle'
  | 'policy'
  | 'owned-by'
  | 'within'
  | 'link-of'
  | 'governs'
  | 'control-in'
  | 'attribute'
  | 'signer-has'
  | 'record-has'
  | 'naming-records'
  | 'filtering-records'

export function indexKey(type: IndexKeyType, name: string): string {
  return `${type}:${name}`
}

/** The name in an index key of that type. */
export function nameIn(text: string, type: IndexKeyType): string | undefined {
  return text.startsWith(`${type}:`) ? text.slice(type.length + 1) : undefined
}

/** The index keys of each field that lists names. A name that no signer or circle can have gets none. */
function listedIndexKeys(matcher: SignerMatcher): (string[] | undefined)[] {
  return [
    listedValues(matcher.public)
      ?.filter(isKeyText)
      .map((key) => indexKey('key', key)),
    listedValues(matcher.handle)
      ?.filter(isHandle)
      .map((handle) => indexKey('handle', handle)),
    listedValues(matcher.$circle)
      ?.filter(isHandle)
      .map((circle) => indexKey('circle', circle)),
  ]
}

/** For conditions that must all hold, the index keys of any one will do. */
function narrowest(choices: (string[] | undefined)[]): string[] {
  return choices.find((indexKeys) => indexKeys && !indexKeys.includes(ANYONE)) ?? [ANYONE]
}

function indexKeysOfSigner(matcher: SignerMatcher): string[] {
  return narrowest([
    ...listedIndexKeys(matcher),
    matcher.$record && [RECORD_OWNER],
    matcher.$ledger && [LEDGER_OWNER],
    matcher.$in?.flatMap(indexKeysOfSigner),
  ])
}

function indexKeysOfBearer({ $signer, $in }: BearerMatcher): string[] {
  return narrowest([$signer && indexKeysOfSigner($signer), $in?.flatMap(indexKeysOfBearer)])
}

export function indexKeysOfRule({ signer, bearer }: Pick<Rule, 'signer' | 'bearer'>): string[] {
  return [...new Set(narrowest([signer && indexKeysOfSigner(signer), bearer && indexKeysOfBearer(bearer)]))]
}

/** Every signer matcher in a rule, alternatives included. */
export function signerMatchersIn({ signer, bearer }: Pick<Rule, 'signer' | 'bearer'>): SignerMatcher[] {
  const inSigner = (matcher: SignerMatcher): SignerMatcher[] => [matcher, ...(matcher.$in ?? []).flatMap(inSigner)]
  const inBearer = ({ $signer, $in = [] }: BearerMatcher): SignerMatcher[] => [
    ...($signer ? inSigner($signer) : []),
    ...$in.flatMap(inBearer),
  ]
  return [...(signer ? inSigner(signer) : []), ...(bearer ? inBearer(bearer) : [])]
}

/** The index keys of every key, handle and circle that the rule names anywhere. */
export function indexKeysNamedIn(rule: Pick<Rule, 'signer' | 'bearer'>): string[] {
  return [
    ...new Set(
      signerMatchersIn(rule).flatMap((matcher) => listedIndexKeys(matcher).flatMap((indexKeys) => indexKeys ?? [])),
    ),
  ]
}

const MOST_CIRCLE_KEYS = 10_000
const circleKeys = new Map<string, string>()

/** The same string each time. Joining and hashing it anew would dominate the check of someone in a thousand circles. */
function circleKey(circle: string): string {
  const known = circleKeys.get(circle)
  if (known) return known
  if (circleKeys.size >= MOST_CIRCLE_KEYS) circleKeys.clear()
  const key = indexKey('circle', circle)
  circleKeys.set(circle, key)
  return key
}

export function indexKeysOfIdentities(
  identities: Identity[],
  facts: Facts | undefined,
  now: number,
  attributeKeysOf: (identity: Identity) => string[],
): string[] {
  const indexKeys = [ANYONE, RECORD_OWNER]
  for (const identity of identities) {
    indexKeys.push(indexKey('key', identity.key))
    if (identity.signer !== undefined) indexKeys.push(indexKey('handle', identity.signer))
    for (const circle of circlesOf(identity, now)) indexKeys.push(circleKey(circle))
    for (const key of attributeKeysOf(identity)) indexKeys.push(key)
    if (facts?.ledger.owners.includes(identity.key)) indexKeys.push(LEDGER_OWNER)
  }
  return identities.length > 1 ? [...new Set(indexKeys)] : indexKeys
}
