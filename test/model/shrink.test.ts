import { expect, test } from 'bun:test'
import { generate } from './generate/history.ts'
import { report, shrink } from './shrink.ts'
import { KEYS } from './wire.ts'

/** Stands in for a server that gets a search wrong once a circle has been created. */
async function playFaulty({ steps }) {
  const circle = steps.findIndex(({ way, target }) => way === 'create' && target.kind === 'circle')
  const index = steps.findIndex(({ way }, place) => way === 'search' && place > circle)
  return circle >= 0 && index >= 0 ? { index, way: 'search', expected: ['till'], actual: [] } : undefined
}

test('a seed always gives the same case, and another seed another', () => {
  expect(generate(7)).toEqual(generate(7))
  expect(generate(7)).not.toEqual(generate(8))
})

test('a failing case shrinks to the steps that it needs, and is reported with its seed', async () => {
  const testCase = generate(7)
  const smallest = await shrink(testCase, await playFaulty(testCase), playFaulty)
  const { steps } = smallest.testCase
  expect(steps.map(({ way }) => way)).toEqual(['create', 'search'])
  expect(Object.keys(steps[0].data)).toEqual(['handle'])

  const text = report(7, smallest)
  expect(text).toContain('--seed 7 --histories 1')
  expect(text).not.toContain(KEYS[0])
})

test('a cut that the model cannot play is passed over', async () => {
  const testCase = { steps: [{ way: 'file', data: { amount: 5, symbol: 'usd' } }] }
  const play = async ({ steps }) => ({
    index: 0,
    way: 'file',
    expected: String(BigInt(steps[0].data.amount)),
    actual: '',
  })
  const smallest = await shrink(testCase, await play(testCase), play)
  expect(smallest.testCase.steps).toEqual([{ way: 'file', data: { amount: 5 } }])
})
