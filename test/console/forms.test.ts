import { afterAll, expect, test } from 'bun:test'
import { Client } from '../../src/client/index.ts'
import { faultsOf } from '../../src/console/page/records/faults.ts'
import { BLANK, dataOf, fieldsOf, textsOf } from '../../src/console/page/records/fields.ts'
import { INNER_KINDS } from '../../src/schema/kinds.ts'
import { startServer } from '../support/server.ts'

const server = startServer()
afterAll(() => server.close())
const admin = await Client.connect({ url: server.url, ledger: 'demo', key: server.demoKeys.admin })
const writes = admin.writes()

const refusalOf = (write) => admin.change({ writes: [write] }).catch((error) => error)

test('a form that is not touched gives back every record as it was', async () => {
  for (const kind of INNER_KINDS) {
    for await (const { data } of admin.records(kind)) expect(dataOf(kind, data, textsOf(kind, data))).toEqual(data)
  }
})

test('an edit keeps what the form does not show, and removes what was cleared', () => {
  const data = { handle: 'a', public: 'k', format: 'ed25519-raw', secret: 'sealed', custom: { a: 1 } }
  const edited = dataOf('signer', { ...data, parent: 'old' }, { ...textsOf('signer', data), custom: ' ' })
  expect(edited).toStrictEqual({ handle: 'a', public: 'k', format: 'ed25519-raw', secret: 'sealed' })
})

test.each([
  ['symbol', { factor: '12' }, 'factor', 'Must be one of'],
  ['symbol', { factor: 'ten' }, 'factor', 'not a number'],
  ['signer', { public: 'short' }, 'public', 'ust be'],
  ['signer', { public: server.demoKeys.tess.public }, 'public', 'another signer'],
  ['wallet', { schema: 'none' }, 'schema', 'Schema none not found'],
  ['wallet', { custom: '[]' }, 'custom', 'Must be object'],
  ['wallet', { access: '[{"action":"read","signr":{}}]' }, 'access', "'signr' is unknown"],
  ['policy', { values: '[{"action":"read","filter":{"data.handle":"a"}}]' }, 'values', 'Allowed keys'],
  ['policy', { values: '[]', record: '{"$in":["walet"]}' }, 'record', 'In item 1: '],
  ['schema', { schema: '{"type":"text"}' }, 'schema', 'schema is invalid: '],
])('a %s with %j is faulted at %s', async (kind, typed, field, message) => {
  const base = BLANK[kind] ?? {}
  const create = async () =>
    writes.create(kind, dataOf(kind, base, { ...textsOf(kind, base), handle: 'new', ...typed }))
  const names = fieldsOf(kind).map(({ name }) => name)
  const faults = faultsOf(await create().then(refusalOf, (error) => error), names)
  expect(faults).toEqual({ [field]: expect.stringContaining(message) })
})

test("a schema record's errors go to the field that fails it", async () => {
  const schema = { required: ['custom'], properties: { custom: { properties: { floor: { type: 'number' } } } } }
  await admin.send(writes.create('schema', { handle: 'branch', record: 'domain', format: 'json-schema', schema }))
  const faultsIn = async (data) =>
    faultsOf(await refusalOf(writes.create('domain', { handle: 'east', ...data })), ['schema', 'custom'])
  expect(await faultsIn({})).toEqual({ schema: expect.stringContaining('you must specify') })
  expect(await faultsIn({ schema: 'branch' })).toEqual({ custom: "Must have required property 'custom'." })
  expect(await faultsIn({ schema: 'branch', custom: { floor: 'x' } })).toEqual({
    custom: 'In floor: must be number.',
  })
})

test.each([
  ['nobody', 'not found'],
  ['omar', 'already in circle'],
])('adding %s is faulted at the signer', async (signer, message) => {
  const refusal = await refusalOf(writes.link({ circle: 'south-tellers', signer }))
  expect(faultsOf(refusal, ['signer', 'until'])).toEqual({ signer: expect.stringContaining(message) })
})

test('a refusal about no field of the form is left for the whole form', async () => {
  expect(faultsOf(await refusalOf(writes.create('wallet', { handle: 'a', colour: 1 })), ['handle'])).toBeUndefined()
})
