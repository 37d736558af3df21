import { heapSize } from 'bun:jsc'
import { expect, test } from 'bun:test'
import { faultOfPattern } from '../../src/schema/pattern.ts'
import { fuzzDrill } from './drills/fuzz.ts'
import { inProcess, preparedFolder } from './folder.ts'

test('garbled input is never a 500 or a hang, and some of each kind is still accepted', async () => {
  for (const counts of Object.values((await fuzzDrill(1500, 1)).statuses)) {
    expect(counts[200]).toBeGreaterThan(0)
    expect(Object.keys(counts).some((status) => status.startsWith('4'))).toBe(true)
  }
})

test('a stream of long patterns does not pile up in memory', () => {
  const heapAfter = (from, to) => {
    for (let at = from; at < to; at++) expect(faultOfPattern(`${at}${'a'.repeat(500)}`)).toBeUndefined()
    Bun.gc(true)
    return heapSize()
  }
  const warm = heapAfter(0, 500)
  expect(heapAfter(500, 1500) - warm).toBeLessThan(10e6)
})

test('a costly pattern is cut off over a long list, and a plain one is not', async () => {
  using folder = preparedFolder()
  using served = inProcess(folder.data)
  const { client } = served
  const custom = { note: 'a'.repeat(3000) }
  const writes = Array.from({ length: 200 }, (_, at) => client.writes().create('wallet', { handle: `w${at}`, custom }))
  await client.change({ writes })
  const matching = (pattern, more) => client.list('wallets', { ...more, 'data.custom.note.$regex': pattern })
  expect(await matching('^.*(b|c)$')).toEqual([])
  expect(await matching('a{100}b', { 'data.handle': 'w0' })).toEqual([])
  await expect(matching('a{100}b')).rejects.toMatchObject({ status: 422 })
})
