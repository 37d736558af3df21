import { afterAll, beforeAll, expect, test } from 'bun:test'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { countersign } from '../support/cli.ts'
import { clientOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'

let server: ReturnType<typeof startServer>
beforeAll(() => {
  server = startServer({ mode: 'closed' })
})
afterAll(() => server.close())

const run = (args, env = {}) =>
  countersign([...args, '--url', server.url], { env: { COUNTERSIGN_SECRET: server.operator.secret, ...env } })

test.each([
  [['--until', ''], {}],
  [[], { COUNTERSIGN_UNTIL: '' }],
  [[], { COUNTERSIGN_SYSTEM_KEY: '' }],
])('member add %j with %j is refused, and writes nothing', async (flags, env) => {
  expect((await run(['member', 'add', 'auditors', 'operator', ...flags], env)).code).toBe(2)
  expect(await (await clientOf(server, server.operator)).revision()).toBe(1)
})

test.each([
  [['signer', 'revoke', 'nadai'], 'nadai'],
  [['signer', 'rotate', 'nadai', generateKeyPair().public], 'nadai'],
  [['member', 'add', 'auditors', 'nadai'], 'nadai'],
  [['member', 'add', 'telers', 'operator'], 'telers'],
  [['member', 'remove', 'telers', 'operator'], 'telers'],
  [['member', 'remove', 'auditors', 'operator'], 'operator in circle auditors'],
])('%j names what is not found', async (args, name) => {
  expect(await run(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(name) })
})
