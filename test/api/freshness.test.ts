// Rows are kept in memory between checks. A write on the other thread must still hold from the very next request.
import { afterAll, expect, test } from 'bun:test'
import { readFileSync } from 'node:fs'
import { generateKeyPair, parseKey } from '../../src/client/index.ts'
import { serveProcess, temporaryFolder } from '../support/cli.ts'
import { applied, clientOf, destination, signerOf } from '../support/clients.ts'

const folder = temporaryFolder()
const server = await serveProcess(['--data', folder.file('data')])
afterAll(async () => {
  await server.stop()
  folder[Symbol.dispose]()
})
const main = destination(server, parseKey(readFileSync(folder.file('data/operator.json'))))

const dropped = (data) => [{ data, exec: { action: 'drop' } }]
const policyOf = (name, values) => ({ data: { handle: name, schema: 'access', values } })
const walletOf = (name) => ({ data: { handle: name, access: [{ policy: name }] } })
const filler = Array.from({ length: 600 }, (_, at) => ({ data: { handle: `filler${at}` } }))

test.each([
  ['revoked', (name, key) => ({ signer: [{ data: signerOf(name, key), meta: { status: 'revoked' } }] })],
  ['rekeyed', (name) => ({ signer: [{ data: signerOf(name, generateKeyPair()) }] })],
  ['unlinked', (name) => ({ 'circle-signer': dropped({ circle: name, signer: name }) })],
  ['frozen', (name) => ({ wallet: [{ ...walletOf(name), meta: { status: 'frozen' } }] })],
  ['updated', (name) => ({ wallet: [{ data: { handle: name } }] })],
  ['emptied', (name) => ({ policy: [policyOf(name, [])] })],
  ['dropped', (name) => ({ policy: dropped({ handle: name }) })],
  ['updated-among-many', (name) => ({ wallet: [...filler, { data: { handle: name } }] })],
])('%s: the next check is denied, while others are under way', async (name, change) => {
  const key = generateKeyPair()
  await applied(main, {
    signer: [{ data: signerOf(name, key), exec: { circles: [name] } }],
    circle: [{ data: { handle: name } }],
    policy: [policyOf(name, [{ action: 'spend', signer: { $circle: name }, filter: { 'meta.status': 'created' } }])],
    wallet: [walletOf(name)],
  })
  const client = await clientOf(server, key)
  const maySpend = async () => (await client.check(name, 'spend')).granted
  for (let time = 0; time < 6; time++) expect(await maySpend()).toBe(true)

  let isWritten = false
  const others = Array.from({ length: 4 }, async () => {
    while (!isWritten) await maySpend()
  })
  await applied(main, change(name, key))
  const next = await maySpend()
  isWritten = true
  await Promise.all(others)
  expect([next, await maySpend()]).toEqual([false, false])
})

const spendBy = (name) => ({ action: 'spend', record: 'wallet', signer: { handle: name } })
const namingOthers = Array.from({ length: 40 }, (_, at) => spendBy(`other${at}`))
const { data: ledger } = await (await clientOf(server, main.key)).read('ledger')
const holders = {
  domain: (name, access) => ({ domain: [{ data: { handle: name, access } }] }),
  ledger: (_, access) => ({ ledger: [{ data: { ...ledger, access: [...ledger.access, ...access] } }] }),
}

test.each([
  ['domain', 'short', []],
  ['domain', 'long', namingOthers],
  ['ledger', 'short', []],
  ['ledger', 'long', namingOthers],
])("a rule in a %s's %s list holds for its signer alone, and no longer than it stands", async (holder, size, rest) => {
  const name = `${holder}-${size}`
  const keys = [generateKeyPair(), generateKeyPair()]
  await applied(main, {
    signer: [{ data: signerOf(name, keys[0]) }, { data: signerOf(`not-${name}`, keys[1]) }],
    domain: [{ data: { handle: name } }],
    wallet: [{ data: { handle: `till@${name}` } }],
  })
  const [named, other] = await Promise.all(keys.map((key) => clientOf(server, key)))
  const maySpend = async (client) => (await client.check(`till@${name}`, 'spend')).granted
  const answers = async () => [await maySpend(other), await maySpend(named), await maySpend(other)]
  expect(await answers()).toEqual([false, false, false])

  await applied(main, holders[holder](name, [...rest, spendBy(name)]))
  expect(await answers()).toEqual([false, true, false])
  await applied(main, { symbol: [{ data: { handle: name, factor: 1 } }] })
  expect(await answers()).toEqual([false, true, false])
  await applied(main, holders[holder](name, rest))
  expect(await answers()).toEqual([false, false, false])
})
