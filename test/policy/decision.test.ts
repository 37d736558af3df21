// What a decision holds besides its effect.
import { expect, test } from 'bun:test'
import { authorize } from '../../src/policy/authorize.ts'
import { effectsOf, requestOf, traced } from './facts.ts'

const ownRule = (index) => ({ record: 'wallet', handle: 'till', index })
const HUGE = { custom: { note: 'a'.repeat(600_000) } }
const SLOW = { 'custom.note': { $regex: '(a|b)*c' } }

test('the request is frozen throughout, so no row of a table can pass by writing to it', () => {
  const { principal, resource, context } = requestOf({ own: [{ action: 'spend' }] })
  for (const part of [principal.signers[0].links, resource.record.data.access[0], context, context.facts])
    expect(() => Object.assign(part, { note: 1 })).toThrow(TypeError)
})

test('it has an effect for each action, and the granting rules in their order', () => {
  const own = [
    { action: 'drop', signer: { handle: 'bob' } },
    { action: 'update', change: { handle: 'till' } },
    { action: 'spend' },
  ]
  const decision = authorize(
    requestOf({ ledger: [{ action: 'spend', record: 'wallet' }], own, action: ['spend', 'update', 'drop'] }),
  )
  expect(decision).toMatchObject({ effect: 'deny', effects: ['allow', 'conditional', 'deny'], errors: [] })
  expect(decision.reasons.map(({ inForce }) => inForce.source)).toEqual([
    { record: 'ledger', handle: 'bank', index: 1 },
    ownRule(1),
    ownRule(2),
  ])
})

test('a trace names the part of each rule that did not match', () => {
  const conditions = [{ signer: { handle: 'bob' } }, { bearer: { iss: 'app' } }, { filter: { handle: 'safe' } }, {}]
  const { trace } = traced(requestOf({ own: conditions.map((condition) => ({ action: 'spend', ...condition })) }))
  expect(trace.steps.map(({ outcome }) => outcome)).toEqual(['signer', 'bearer', 'filter', 'allow'])
})

test('outside the gate there are no reasons, though a trace shows the rule that would grant', () => {
  const { reasons, trace } = traced(requestOf({ gate: [], own: [{ action: 'spend' }] }))
  expect(reasons).toEqual([])
  expect(trace).toMatchObject({ closed: { gate: [] }, steps: [{ outcome: 'allow' }] })
})

test('a pattern that is cut off denies and is named, and nothing is thrown', () => {
  const row = { own: [{ action: 'spend', filter: SLOW }], till: HUGE }
  expect(authorize(requestOf(row))).toMatchObject({ effect: 'deny', reasons: [], errors: [ownRule(0)] })
  expect(effectsOf(row)).toEqual({ plain: 'deny', effectOnly: 'deny', traced: 'deny' })
})

test.each([0, 1])('a rule that grants outright does so beside one that is cut off, at place %d', (place) => {
  const own = [{ action: 'spend', filter: SLOW }].toSpliced(place, 0, { action: 'spend' })
  expect(effectsOf({ own, till: HUGE })).toEqual({ plain: 'allow', effectOnly: 'allow', traced: 'allow' })
})

test('a cut-off pattern does not change what a later, cheap pattern gives in the three ways to ask', () => {
  const own = [
    { action: 'spend', filter: SLOW },
    { action: 'spend', filter: { handle: { $regex: '^t' } } },
  ]
  expect(new Set(Object.values(effectsOf({ own, till: HUGE }))).size).toBe(1)
})
