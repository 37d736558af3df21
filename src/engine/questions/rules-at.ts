import type { RecordFacts } from '../../policy/facts.ts'
import {
  type Entry,
  expand,
  ledgerEntries,
  localEntries,
  type RuleInForce,
  serverEntries,
} from '../../policy/in-force.ts'
import type { Yielder } from '../yielder.ts'
import type { QuestionContext } from './viewpoint.ts'

export function entriesAt({ ledger, caller }: QuestionContext, record: RecordFacts): Entry[] {
  return [...serverEntries(caller.context.serverRules), ...ledgerEntries(ledger), ...localEntries(ledger, record)]
}

/** Every rule in force at the record, whomever it names. There may be thousands of policies, so it pauses. */
export async function rulesAt(context: QuestionContext, record: RecordFacts, yielder: Yielder): Promise<RuleInForce[]> {
  const rules: RuleInForce[] = []
  for (const entry of entriesAt(context, record)) {
    if (yielder.isDue) await yielder.pause()
    rules.push(...expand(context.ledger, entry))
  }
  return rules
}
