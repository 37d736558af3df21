import { afterEach, expect, jest, test } from 'bun:test'
import { Batcher } from '../../src/server/batcher.ts'
import { Thread } from '../../src/server/thread.ts'
import { preparedFolder } from '../ops/folder.ts'

afterEach(() => jest.useRealTimers())

function batching(isBusy = () => false) {
  const sent = []
  const batcher = new Batcher((jobs) => sent.push(jobs.map(({ id }) => id)), isBusy)
  async function add(...ids) {
    for (const id of ids) batcher.add({ id })
    await new Promise((resolve) => process.nextTick(resolve))
  }
  return { sent, batcher, add }
}

test('jobs go at once when none is under way, and else when the last of those is answered', async () => {
  const { sent, batcher, add } = batching()
  await add(1, 2)
  await add(3)
  await add(4)
  batcher.answered(1)
  batcher.answered(99)
  expect(sent).toEqual([[1, 2]])
  batcher.answered(2)
  expect(sent.at(-1)).toEqual([3, 4])
})

test('a full batch does not wait', async () => {
  const { sent, add } = batching()
  await add(0)
  await add(...Array.from({ length: 20 }, (_, at) => at + 1))
  expect(sent.map(({ length }) => length)).toEqual([1, 16])
})

test('a busy server leaves 20 ms between batches, until it is busy no more', async () => {
  jest.useFakeTimers()
  let isBusy = true
  const { sent, batcher, add } = batching(() => isBusy)
  await add(1)
  await add(2)
  batcher.answered(1)
  jest.advanceTimersByTime(19)
  await add(3)
  expect(sent).toEqual([[1]])
  isBusy = false
  jest.advanceTimersByTime(1)
  batcher.answered(2)
  batcher.answered(3)
  await add(4)
  expect(sent).toEqual([[1], [2, 3], [4]])
})

test('on a busy server, a full batch does not wait, and a small one also waits for those under way', async () => {
  jest.useFakeTimers()
  const { sent, batcher, add } = batching(() => true)
  await add(0)
  await add(...Array.from({ length: 17 }, (_, at) => at + 1))
  jest.advanceTimersByTime(20)
  expect(sent.map(({ length }) => length)).toEqual([1, 16])
  for (const id of sent.flat()) batcher.answered(id)
  expect(sent.at(-1)).toEqual([17])
})

test('after the thread is lost, its jobs are neither sent nor waited for', async () => {
  const { sent, batcher, add } = batching()
  await add(1)
  await add(2)
  batcher.clear()
  await add(3)
  expect(sent).toEqual([[1], [3]])
})

test('a job that cannot cross to the thread fails, and holds up no other', async () => {
  using folder = preparedFolder()
  const thread = new Thread(new URL('../../src/main.ts', import.meta.url), { folder: folder.data, serverRules: [] })
  const perform = (input) =>
    thread.perform({ operation: 'filePayment', ledger: 'nowhere', input, verified: {} }, {}).then(
      ({ refusal }) => refusal.reason,
      ({ message }) => message,
    )
  // The first is held until the thread listens, and the second is sent at once.
  for (const _ of ['starting', 'started']) {
    expect(await perform(() => {})).toContain('clone')
    expect(await perform(undefined)).toBe('api.route-not-found')
  }
  await thread.stop()
})
