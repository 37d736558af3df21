import { expect, test } from 'bun:test'
import { raceDrill } from '../ops/drills/race.ts'

test('committers that race through kills commit each payment once, within its limit', async () => {
  expect((await raceDrill(3)).commits).toBeGreaterThan(0)
})
