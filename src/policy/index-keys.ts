// The policy index files each rule under terms that say whom it can hold for, and a caller has the terms that fit
// them. A rule that shares no term with a caller cannot hold, so it is never read. The terms are part of the store's
// format.
import { isKeyText } from '../crypto/points.ts'
import { isHandle } from '../schema/handles.ts'
import type { BearerMatcher, Rule, SignerMatcher } from '../schema/rules.ts'
import { circlesOf, type Situation } from './facts.ts'
import { listedValues } from './filters.ts'

/** For a rule that lists no one: it is open, or matches by pattern, claim or custom data. */
export const ANYONE = '*'
export const RECORD_OWNER = 'record-owner'
export const LEDGER_OWNER = 'ledger-owner'

export type TermType = 'key' | 'handle' | 'circle' | 'policy' | 'owned-by' | 'within' | 'link-of' | 'governs'

export function term(type: TermType, name: string): string {
  return `${type}:${name}`
}

/** The name in a term of that type. */
export function nameIn(text: string, type: TermType): string | undefined {
  return text.startsWith(`${type}:`) ? text.slice(type.length + 1) : undefined
}

/** Per field that lists names, its terms. A name that nothing can bear has none. */
function listedTerms(matcher: SignerMatcher): (string[] | undefined)[] {
  return [
    listedValues(matcher.public)
      ?.filter(isKeyText)
      .map((key) => term('key', key)),
    listedValues(matcher.handle)
      ?.filter(isHandle)
      .map((handle) => term('handle', handle)),
    listedValues(matcher.$circle)
      ?.filter(isHandle)
      .map((circle) => term('circle', circle)),
  ]
}

/** For conditions that must all hold, the terms of any one will do. */
function narrowest(choices: (string[] | undefined)[]): string[] {
  return choices.find((terms) => terms && !terms.includes(ANYONE)) ?? [ANYONE]
}

function termsOfSigner(matcher: SignerMatcher): string[] {
  return narrowest([
    ...listedTerms(matcher),
    matcher.$record && [RECORD_OWNER],
    matcher.$ledger && [LEDGER_OWNER],
    matcher.$in?.flatMap(termsOfSigner),
  ])
}

function termsOfBearer({ $signer, $in }: BearerMatcher): string[] {
  return narrowest([$signer && termsOfSigner($signer), $in?.flatMap(termsOfBearer)])
}

export function termsOfRule({ signer, bearer }: Pick<Rule, 'signer' | 'bearer'>): string[] {
  return [...new Set(narrowest([signer && termsOfSigner(signer), bearer && termsOfBearer(bearer)]))]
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

/** The terms of every key, handle and circle that the rule names anywhere. */
export function termsNamedIn(rule: Pick<Rule, 'signer' | 'bearer'>): string[] {
  return [...new Set(signerMatchersIn(rule).flatMap((matcher) => listedTerms(matcher).flatMap((terms) => terms ?? [])))]
}

export function termsOfCaller({ facts, caller, now }: Situation): string[] {
  const terms = [ANYONE, RECORD_OWNER]
  const identities = caller.bearer ? [...caller.signers, caller.bearer.identity] : caller.signers
  for (const identity of identities) {
    terms.push(term('key', identity.key))
    if (identity.signer !== undefined) terms.push(term('handle', identity.signer))
    for (const circle of circlesOf(identity, now)) terms.push(term('circle', circle))
    if (facts?.ledger.owners.includes(identity.key)) terms.push(LEDGER_OWNER)
  }
  return identities.length > 1 ? [...new Set(terms)] : terms
}
