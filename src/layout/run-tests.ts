// Runs the `tests` of a layout against a temporary store, as `check --as` and `explain --as` would answer them.

import { addressOfTarget } from '../client/writes.ts'
import { lookUp } from '../engine/enforce.ts'
import { check } from '../engine/questions/check.ts'
import { explain } from '../engine/questions/explain.ts'
import type { QuestionContext } from '../engine/questions/viewpoint.ts'
import { askedAs } from '../engine/questions/viewpoint.ts'
import { callerOf, type RequestContext } from '../engine/request.ts'
import { defaultServerRules } from '../engine/server-rules.ts'
import { UserError } from '../errors.ts'
import { targetOf } from '../policy/scope.ts'
import type { Explanation } from '../schema/answers.ts'
import type { Address, Kind } from '../schema/kinds.ts'
import { type Action, REAL_ACTIONS, type RecordName } from '../schema/names.ts'
import { Store } from '../store/store.ts'
import { failureAt, type Layout, type LayoutTest, ofKind, type Place, type Wanted } from './layout.ts'
import { nearest } from './nearest.ts'
import { seedLedger } from './seed.ts'
import { wholeLedgerOf } from './starting-point.ts'

/** One action of one test. */
export interface TestResult {
  place: Place
  as: string
  target: string
  record?: RecordName
  action: Action
  expected: 'can' | 'cannot'
  passed: boolean
  /** For a failure. */
  explanation?: Explanation
}

function unknownName({ place }: LayoutTest, records: Wanted[], kind: Kind, handle: string): UserError {
  const handles = ofKind(records, kind).flatMap((record) => (record.drop ? [] : record.handle))
  const near = nearest(handle, handles)
  const advice = near ? `Did you mean '${near}'?` : 'Define it, or give the file that does as well.'
  return failureAt(place, `this test names ${kind} '${handle}', which the files do not define. ${advice}`)
}

// A `cannot` would pass for any misspelt name, so a test that is about nothing is refused.
function prepare(
  call: RequestContext,
  records: Wanted[],
  test: LayoutTest,
): { asking: QuestionContext; address: Address } {
  const { ledger } = call
  const asking = askedAs({ request: call, signers: [], ledger, caller: callerOf(call, []) }, test.as)
  if (!asking) throw unknownName(test, records, 'signer', test.as)
  const address = addressOfTarget(test.target)
  const record = lookUp(ledger, address)
  if (!record) throw unknownName(test, records, address.kind, 'id' in address ? address.id : test.target)
  if (test.record && !targetOf(record, { action: 'read', kind: test.record })) {
    const cause = `this test asks about ${test.record} at a ${address.kind}, where nothing can grant it.`
    throw failureAt(test.place, `${cause} To ask about such records in general, write target: ledger.`)
  }
  return { asking, address }
}

async function resultsOf(call: RequestContext, records: Wanted[], test: LayoutTest): Promise<TestResult[]> {
  const { asking, address } = prepare(call, records, test)
  const { can, cannot, ...about } = test
  // A check of `any` finds only the rules that say `any`, which would make `cannot: any` an empty promise.
  const denied = cannot.includes('any') ? REAL_ACTIONS : cannot
  const results: TestResult[] = []
  for (const [expected, actions] of [['can', can] as const, ['cannot', denied] as const]) {
    for (const action of actions) {
      const asked = { action, record: test.record }
      const passed = (check(asking, address, asked).effect === 'allow') === (expected === 'can')
      const explanation = passed ? undefined : await explain(asking, address, asked)
      results.push({ ...about, action, expected, passed, explanation })
    }
  }
  return results
}

export async function runTests(layout: Layout): Promise<TestResult[]> {
  if (layout.tests.length === 0) {
    throw new UserError(
      "The files hold no tests. Add some, as in 'tests: [{ as: nadia, target: till, can: [spend] }]'.",
    )
  }
  const { records, owner } = wholeLedgerOf(layout.records)
  const store = new Store(':memory:')
  try {
    const engine = { store, serverRules: defaultServerRules('closed', owner) }
    seedLedger(engine, records, owner)
    const ledger = store.ledger(ofKind(records, 'ledger')[0]?.handle ?? '')
    if (!ledger) throw new Error('The temporary store has no ledger')
    const results: TestResult[] = []
    for (const test of layout.tests)
      results.push(...(await resultsOf({ engine, ledger, outside: false }, records, test)))
    return results
  } finally {
    store.close()
  }
}
