// The check, and the two questions that are several checks: a batch, and the actions at a record.

import { ApiError } from '../../errors.ts'
import { allows, DENIED, type Decision, decide, entersGate } from '../../policy/authorize.ts'
import { shownRule } from '../../policy/shown.ts'
import type { Answers, BatchItem } from '../../schema/answers.ts'
import { assertId } from '../../schema/handles.ts'
import { type Address, addressOf, pathOf } from '../../schema/kinds.ts'
import { type Action, listOf, REAL_ACTIONS } from '../../schema/names.ts'
import { StepBudget } from '../../schema/pattern.ts'
import type { Asked, Question } from '../../schema/questions.ts'
import type { Version } from '../../store/version.ts'
import { lookUp, notFound } from '../request.ts'
import { Yielder } from '../yielder.ts'
import { type Asking, asksOf } from './viewpoint.ts'

/** Undefined for a missing record when the caller is outside the gate, who must not learn that it is missing. */
function addressed({ ledger, situation }: Asking, address: Address, actions: readonly Action[]): Version | undefined {
  const record = lookUp(ledger, address)
  if (record || !actions.some((action) => entersGate(situation, action))) return record
  throw notFound(address.kind)
}

function decideAt(asking: Asking, address: Address | 'server', asked: Asked): Decision {
  const { situation } = asking
  if (address === 'server') return decide({ ...situation, facts: undefined }, { asks: asksOf(asked, 'server') })
  const record = addressed(asking, address, listOf(asked.action))
  return record ? decide(situation, { record, asks: asksOf(asked, address.kind) }) : DENIED
}

export function check(asking: Asking, address: Address | 'server', asked: Asked): Decision {
  const decision = decideAt(asking, address, asked)
  asking.request.notes?.push({
    target: address === 'server' ? address : pathOf(address),
    action: asked.action,
    record: asked.record,
    signers: asking.signers,
    as: asking.as,
    granted: decision.granted,
    rules: decision.grants.map(({ inForce }) => inForce.source),
    revision: asking.ledger.head.revision,
  })
  return decision
}

function batchItem(asking: Asking, asked: Question<'batch'>['checks'][number]): BatchItem {
  const { target } = asked
  try {
    const address = addressOf(target)
    if (!address) throw new ApiError('api.route-not-found', 'A target is ledger, or a path such as wallets/till.')
    if (address.kind !== 'ledger') assertId(address.kind, address.id)
    return { rules: check(asking, address, asked).grants.map(shownRule), target }
  } catch (error) {
    if (!(error instanceof ApiError)) throw error
    return { target, error: { reason: error.reason, detail: error.message } }
  }
}

export async function batch(asking: Asking, { checks }: Question<'batch'>): Promise<Answers['batch']> {
  const yielder = new Yielder(asking.request)
  const items: BatchItem[] = []
  for (const asked of checks) {
    if (yielder.isDue) await yielder.pause()
    items.push(batchItem(asking, asked))
  }
  return items
}

export function actionsAt(asking: Asking, address: Address): Answers['actions'] {
  const record = addressed(asking, address, REAL_ACTIONS)
  const budget = new StepBudget()
  return { actions: REAL_ACTIONS.filter((action) => record && allows(asking.situation, action, record, budget)) }
}
