// What is left of the limits that a signer's payments from a wallet are held to.

import { leftOf, windowStart } from '../../policy/limits.ts'
import { signingKeys } from '../../policy/principal.ts'
import type { Answers } from '../../schema/answers.ts'
import type { LimitLeft } from '../../schema/controls.ts'
import type { Address } from '../../schema/kinds.ts'
import { formatMoment } from '../../schema/moments.ts'
import type { Question } from '../../schema/questions.ts'
import { totalSince } from '../../store/payments/totals.ts'
import { assertDecided, lookUp } from '../enforce.ts'
import { check } from './check.ts'
import type { QuestionContext } from './viewpoint.ts'

export async function limitsAt(
  context: QuestionContext,
  address: Address,
  question: Question<'limits'>,
): Promise<Answers['limits']> {
  const { ledger } = context
  const {
    principal,
    context: { now },
  } = context.caller
  // The decision names no control to a caller whom no rule grants.
  const decision = check(context, address, { action: 'spend', context: question.context })
  assertDecided(decision)
  const source = lookUp(ledger, address)
  const switchedOn = signingKeys(principal, 'spend').filter(({ disabledReason }) => !disabledReason)
  const [signer, another] = new Set(switchedOn.flatMap((identity) => identity.signer ?? []))
  const { target } = question.context ?? {}

  const limits = decision.controls.flatMap(({ control: { policy, index, value }, unknown }): LimitLeft[] => {
    const { limit, reason, quorum } = value
    if (!limit || !source) return []
    const since = windowStart(limit, now)
    const isKnown = limit.per.every((scope) => (scope === 'signer' ? signer && !another : scope !== 'target' || target))
    const group = {
      signer: signer ?? '',
      source: source.handle,
      target: target ?? '',
      domain: source.domain ?? '',
      symbol: limit.symbol ?? '',
    }
    const left = isKnown ? leftOf(limit, totalSince(ledger, limit, group, since)) : undefined
    return [
      {
        policy,
        index,
        reason,
        limit,
        override: quorum && true,
        unknown: unknown || undefined,
        since: formatMoment(since),
        left,
      },
    ]
  })
  return { effect: decision.effect, limits }
}
