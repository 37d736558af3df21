// Runs the `tests` of a layout on an engine in memory.
import { Refused } from '../client/errors.ts'
import type { Questions } from '../client/questions.ts'
import { addressOfTarget } from '../client/writes.ts'
import { lookUp } from '../engine/enforce.ts'
import { keyNamed } from '../engine/questions/viewpoint.ts'
import { defaultServerRules } from '../engine/server-rules.ts'
import { UserError } from '../errors.ts'
import { failureAt, type Layout, type LayoutTest, ofKind, type Wanted } from '../layout/layout.ts'
import { nearest } from '../layout/nearest.ts'
import type { TestResult } from '../layout/reports.ts'
import { seedLedger } from '../layout/seed.ts'
import { wholeLedgerOf } from '../layout/starting-point.ts'
import { targetOf } from '../policy/scope.ts'
import type { Explanation } from '../schema/answers.ts'
import type { Kind } from '../schema/kinds.ts'
import { REAL_ACTIONS } from '../schema/names.ts'
import type { Snapshot } from '../store/snapshot.ts'
import { Store } from '../store/store.ts'
import { LocalEngine } from './local-engine.ts'

function unknownName({ place }: LayoutTest, records: Wanted[], kind: Kind, handle: string): UserError {
  const handles = ofKind(records, kind).flatMap((record) => (record.drop ? [] : record.handle))
  const near = nearest(handle, handles)
  const advice = near ? `Did you mean '${near}'?` : 'Define it, or give the file that does as well.'
  return failureAt(place, `this test names ${kind} '${handle}', which the files do not define. ${advice}`)
}

/** A `cannot` would pass for any misspelt name, so every name must exist. */
function assertMeaningful(ledger: Snapshot, records: Wanted[], test: LayoutTest): void {
  if (keyNamed(ledger, test.as) === undefined) throw unknownName(test, records, 'signer', test.as)
  const address = addressOfTarget(test.target)
  const record = lookUp(ledger, address)
  if (!record) throw unknownName(test, records, address.kind, 'id' in address ? address.id : test.target)
  if (test.record && !targetOf(record, { action: 'read', kind: test.record })) {
    const cause = `this test asks about ${test.record} at a ${address.kind}, where nothing can grant it.`
    throw failureAt(test.place, `${cause} To ask about such records in general, write target: ledger.`)
  }
}

async function resultsOf(engine: Questions, test: LayoutTest): Promise<TestResult[]> {
  const { can, cannot, ...about } = test
  // A check of `any` finds only the rules that say `any`, which would make `cannot: any` an empty promise.
  const denied = cannot.includes('any') ? REAL_ACTIONS : cannot
  const options = { as: test.as, record: test.record }
  const results: TestResult[] = []
  for (const [expected, actions] of [['can', can] as const, ['cannot', denied] as const]) {
    for (const action of actions) {
      const passed = (await engine.check(test.target, action, options)).granted === (expected === 'can')
      const explanation = passed
        ? undefined
        : ((await engine.explain(test.target, action, options)).answer.data as Explanation)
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
  const parts = { store, serverRules: defaultServerRules('closed', owner) }
  const handle = ofKind(records, 'ledger')[0]?.handle ?? ''
  const engine = new LocalEngine({ engine: parts, ledger: handle, release: () => store.close() })
  try {
    seedLedger(parts, records, owner)
    const ledger = store.ledger(handle)
    if (!ledger) throw new Error('The temporary store has no ledger')
    const results: TestResult[] = []
    for (const test of layout.tests) {
      assertMeaningful(ledger, records, test)
      const atPlace = (error: unknown): never => {
        throw error instanceof Refused ? failureAt(test.place, `this test has no answer. ${error.message}`) : error
      }
      results.push(...(await resultsOf(engine, test).catch(atPlace)))
    }
    return results
  } finally {
    await engine.close()
  }
}
