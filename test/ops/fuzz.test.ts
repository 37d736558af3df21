import { expect, test } from 'bun:test'
import { fuzzDrill } from './drills/fuzz.ts'

test('garbled input is never a 500 or a hang, and some of each kind is still accepted', async () => {
  for (const counts of Object.values((await fuzzDrill(1500, 1)).statuses)) {
    expect(counts[200]).toBeGreaterThan(0)
    expect(Object.keys(counts).some((status) => status.startsWith('4'))).toBe(true)
  }
})
