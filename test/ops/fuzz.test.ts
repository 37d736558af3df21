import { expect, test } from 'bun:test'
import { fuzzDrill } from './drills/fuzz.ts'
import { inProcess, preparedFolder } from './folder.ts'

test('garbled input is never a 500 or a hang, and some of each kind is still accepted', async () => {
  for (const counts of Object.values((await fuzzDrill(1500, 1)).statuses)) {
    expect(counts[200]).toBeGreaterThan(0)
    expect(Object.keys(counts).some((status) => status.startsWith('4'))).toBe(true)
  }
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
