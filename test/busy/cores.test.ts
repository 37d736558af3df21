import { afterEach, expect, spyOn, test } from 'bun:test'
import { native } from '../../src/crypto/native.ts'
import { seal } from '../../src/crypto/proof.ts'
import { areQuestionsQueuing, elsewhere, noteQuestion, shouldVerifyOnPool } from '../../src/engine/cores.ts'
import { order } from '../payments/bank.ts'
import { bankInMemory } from '../payments/in-memory.ts'

afterEach(() => performance.now.mockRestore())

/** Stops the clock at a time when no questions queue, and gives a way to move it. */
function stopClock() {
  let now = -1000
  spyOn(performance, 'now').mockImplementation(() => now)
  // Other tests have left a crowd behind. One from long ago takes its place.
  answer(4, {})
  now = 0
  return (milliseconds) => {
    now += milliseconds
  }
}

function answer(questions, batch) {
  for (let at = 0; at < questions; at++) noteQuestion(batch)
}

test('questions queue for 20 ms after four were answered together', () => {
  const advance = stopClock()
  answer(3, {})
  answer(3, { sharedBy: 32 })
  answer(8, undefined)
  expect(areQuestionsQueuing()).toBe(false)
  answer(4, {})
  advance(19)
  expect(areQuestionsQueuing()).toBe(true)
  advance(1)
  expect(areQuestionsQueuing()).toBe(false)
})

test('checks that arrive together count as a queue, and payments do not', async () => {
  using bank = await bankInMemory()
  // With no token, so that nothing waits for the thread pool once the proof is remembered.
  const check = { method: 'POST', body: JSON.stringify(seal(native, { action: 'read' }, [bank.server.operator])) }
  const ask = () => bank.server.fetch(`${bank.server.url}/signers/system/access/!check`, check)
  const file = () => bank.tia.exchange('POST', 'payments', seal(native, order(1), [bank.keys.tia]))
  const eightAtOnce = async (send) => (await Promise.all(Array.from({ length: 8 }, send))).map(({ status }) => status)
  stopClock()
  await ask()
  expect(await eightAtOnce(file)).toEqual(Array(8).fill(201))
  expect(areQuestionsQueuing()).toBe(false)
  expect(await eightAtOnce(ask)).toEqual(Array(8).fill(200))
  expect(areQuestionsQueuing()).toBe(true)
})

test('writes that wait do not keep queuing questions from the thread pool', async () => {
  stopClock()
  const busy = Promise.withResolvers()
  const waiting = Array.from({ length: 32 }, (_, at) => elsewhere(at % 2 ? 'writing' : 'verifying', busy.promise))
  answer(4, {})
  const usesPool = shouldVerifyOnPool()
  busy.resolve()
  await Promise.all(waiting)
  expect(usesPool).toBe(true)
})
