import { afterAll, expect, test } from 'bun:test'
import fc from 'fast-check'
import { rawLedger, signed } from '../api/raw-ledger.ts'
import { controlPolicy } from '../model/generate/controls.ts'
import { FOUNDER } from '../model/generate/names.ts'
import { seeded } from '../model/generate/random.ts'
import { TESTS } from '../model/reference/conditions.ts'
import { startServer } from '../support/server.ts'
import { answersTo, ledgerAfter, questionsAbout, RANK, writesOnly } from './random-ledger.ts'
import { forAll, forSeeds } from './runs.ts'

const server = startServer()
afterAll(() => server.close())

const CONTROLS_PER_LEDGER = 2

test('adding a control never grants anything', async () => {
  let lost = 0
  await forSeeds(2, async (seed) => {
    const ledger = await ledgerAfter(writesOnly(seed, true))
    const random = seeded(seed)
    try {
      // One moment throughout, so that nothing but the control changes an answer.
      const { second } = ledger
      const context = { amount: random.pick([1, 500]), target: 'till' }
      const questions = questionsAbout(ledger.at(second).view.ledger).map((question) => ({ ...question, context }))
      let before = await answersTo(ledger, questions)
      for (let count = 0; count < CONTROLS_PER_LEDGER; count++) {
        const data = JSON.parse(JSON.stringify({ handle: `added-${count}`, ...controlPolicy(random) }))
        const create = {
          way: 'create',
          target: { kind: 'policy', handle: data.handle },
          data,
          caller: { proofs: [FOUNDER] },
        }
        await ledger.compare({ way: 'changes', caller: { proofs: [] }, writes: [create], second })
        const after = await answersTo(ledger, questions)
        const rise = ({ effect }, index) => RANK[effect] - RANK[before[index].effect]
        expect(after.filter((answer, index) => rise(answer, index) > 0).slice(0, 5)).toEqual([])
        lost += after.filter((answer, index) => rise(answer, index) < 0).length
        before = after
      }
    } finally {
      ledger.close()
    }
  })
  expect(lost).toBeGreaterThan(10)
})

// No condition here asks whether a member of the context is there, as `has(context.channel)` or `size(context)` do.
// CEL answers that with true or false and never with unknown, so the property does not hold for those.
const MORE_TESTS = [
  "context['channel'] in ['web', 'app']",
  'context.amount * 2 > 100',
  'context.device.rooted',
  "['web', 'app'].exists(name, name == context.channel)",
  "[target, symbol].all(name, name.matches('^[a-e]'))",
  'has(payee.custom.risk)',
  'size(payee.labels) == 0',
]

const term = fc
  .tuple(fc.constantFrom(...Object.keys(TESTS).filter((text) => !text.startsWith('now')), ...MORE_TESTS), fc.boolean())
  .map(([text, isNegated]) => `${isNegated ? '!' : ''}(${text})`)
const condition = fc.oneof(
  term,
  fc.tuple(term, fc.constantFrom('&&', '||'), term).map((parts) => parts.join(' ')),
  fc.tuple(term, term, term).map(([test, then, otherwise]) => `${test} ? ${then} : ${otherwise}`),
)
const wholeContext = fc.record({
  amount: fc.constantFrom(1, 500),
  symbol: fc.constantFrom('chf', 'ore'),
  target: fc.constantFrom('till', 'elsewhere'),
  channel: fc.constantFrom('web', 'branch'),
  device: fc.constantFrom({ rooted: true }, {}),
})

/** The context itself, and then each one that lacks some of its members. */
function partsOf(context) {
  const parts = [context]
  for (const name of Object.keys(context)) parts.push(...parts.map(({ [name]: _, ...rest }) => rest))
  return parts
}

test('leaving out part of a context never turns a refusal into allow', async () => {
  const ledger = await rawLedger(server)
  await ledger.create('wallets', { handle: 'till', custom: { tier: 'gold', grade: 1, risk: 2 } }, { labels: ['blue'] })
  for (const handle of ['chf', 'ore']) await ledger.create('symbols', { handle, factor: 100 })
  const valuesFor = (when) => [{ action: 'spend', deny: true, when }]
  let control = await ledger.create('policies', {
    handle: 'curb',
    schema: 'control',
    record: 'wallet',
    values: valuesFor('true'),
  })
  const seen = { allow: 0, conditional: 0, deny: 0 }

  await forAll(150, fc.tuple(condition, wholeContext), async ([when, whole]) => {
    const written = await ledger.update('policies/curb', control, { values: valuesFor(when) })
    expect(written.outcome).toBe('200')
    control = written
    const parts = partsOf({ ...whole })
    const checks = parts.map((context) => ({ target: 'wallets/till', action: 'spend', context }))
    const effects = (await ledger.send('POST', 'access/!batch', signed({ checks }, [ledger.owner]))).data.map(
      ({ effect }) => effect,
    )
    for (const effect of effects) seen[effect]++
    if (effects[0] !== 'allow') expect(parts.filter((_, index) => effects[index] === 'allow').slice(0, 1)).toEqual([])
  })
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(100)
})
