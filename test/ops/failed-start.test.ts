import { expect, test } from 'bun:test'
import { existsSync, readdirSync } from 'node:fs'
import { serveProcess, temporaryFolder } from '../support/cli.ts'
import { failureOf } from './operator.ts'

test('a first run that cannot start leaves nothing behind', async () => {
  using folder = temporaryFolder()
  using other = Bun.listen({ hostname: '127.0.0.1', port: 0, socket: { data() {} } })
  const failure = (...flags) => failureOf(['serve', '--data', folder.file('new/data'), ...flags])
  expect(await failure('--port', String(other.port))).toContain('is in use')
  expect(await failure('--port', '0', '--decision-log', folder.file('no/such.log'))).toContain('decision log')
  expect(readdirSync(folder.path)).toEqual([])
})

test('a first run can keep its decision log in the new folder', async () => {
  using folder = temporaryFolder()
  const path = folder.file('data/decisions.log')
  await using _server = await serveProcess(['--data', folder.file('data'), '--decision-log', path])
  expect(existsSync(path)).toBe(true)
})
