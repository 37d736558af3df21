import { Database } from 'bun:sqlite'
import { expect, spyOn, test } from 'bun:test'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { DRY_RUN } from '../../src/schema/dry-run.ts'
import { ShadowTables } from '../../src/store/shadow-tables.ts'
import { preparedFolder } from '../ops/folder.ts'
import { addWallet, operatorOf } from '../ops/operator.ts'
import { serveProcess } from '../support/cli.ts'
import { clientOf, failureOf, signerOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'

const wallets = (writes, count) =>
  Array.from({ length: count }, (_, at) => writes.create('wallet', { handle: `w${at}` }))

test('a dry run needs no write lock, whatever its size and however it is spelt', async () => {
  using folder = preparedFolder()
  await using server = await serveProcess(['--data', folder.data])
  const operator = operatorOf(server)
  using holder = new Database(folder.store)
  holder.exec('BEGIN IMMEDIATE')
  const spelling = operatorOf(server, {
    fetch: (url, init) => fetch(url, { ...init, body: init.body?.replace('dryRun', 'dry\\u0052un') }),
  })
  for (const client of [operator, spelling]) {
    for (const count of [1, 400]) {
      const { forecast } = await client.change({ writes: wallets(client.writes(DRY_RUN), count), dryRun: true })
      expect(forecast.access[0].handles).toHaveLength(count)
    }
  }
  const writes = [operator.writes(DRY_RUN).create('ledger', { handle: 'other' })]
  expect(await operator.change({ writes, dryRun: true })).toMatchObject({ revision: 0, forecast: { complete: true } })
  expect((await failureOf(addWallet(operator, 'real'))).status).toBe(503)

  holder.exec('ROLLBACK')
  expect(await operator.change({ writes: wallets(operator.writes(), 400), dryRun: false })).toMatchObject({
    revision: 2,
  })
  const again = operator.change({ writes: wallets(operator.writes(DRY_RUN), 1), dryRun: true })
  expect((await failureOf(again)).reason).toBe('record.duplicated')
})

test('a key has at most four dry runs under way', async () => {
  const server = startServer({ mode: 'closed' })
  const operator = await clientOf(server, server.operator)
  const tried = () => operator.change({ writes: wallets(operator.writes(DRY_RUN), 100), dryRun: true })
  const outcomes = await Promise.allSettled(Array.from({ length: 6 }, tried))
  expect(outcomes.map(({ reason }) => reason?.status ?? 200).sort()).toEqual([200, 200, 200, 200, 429, 429])
  expect((await tried()).forecast.complete).toBe(true)
  server.close()
})

test('a dry run reads no large table from end to end', async () => {
  const server = startServer({ mode: 'closed' })
  const admin = await clientOf(server, server.operator)
  const writes = admin.writes(DRY_RUN)
  const old = await addWallet(admin, 'old')
  const member = await admin.send(admin.writes().link({ circle: 'auditors', signer: 'operator' }))
  const stored = (write) => ({ hash: write.body.hash, data: write.body.data })
  const signer = writes.create('signer', signerOf('newcomer', generateKeyPair()))
  const rotation = writes.update('signers/newcomer', stored(signer), signerOf('newcomer', generateKeyPair()))
  const link = writes.link({ circle: 'newcomers', signer: 'newcomer' })
  const values = Array.from({ length: 20 }, () => ({ action: 'spend', signer: { $circle: 'newcomers' } }))
  const wallet = writes.create('wallet', { handle: 'fresh', access: [...values, { policy: 'fresh' }] })
  const freeze = writes.prove('fresh', stored(wallet), { status: 'frozen' })
  const all = [
    writes.create('circle', { handle: 'newcomers' }),
    ...[signer, link, rotation, writes.unlink(member)],
    writes.create('policy', { handle: 'fresh', schema: 'access', record: 'wallet', values }),
    writes.create('domain', { handle: 'fresh' }),
    ...[wallet, freeze, freeze, writes.prove('fresh', stored(wallet), { labels: ['x'] })],
    writes.drop('old', old),
  ]

  const steps = new Set()
  const { rewrite } = ShadowTables.prototype
  const spy = spyOn(ShadowTables.prototype, 'rewrite').mockImplementation(function (sql) {
    const rewritten = rewrite.call(this, sql)
    if (sql.startsWith('EXPLAIN')) return sql
    const unbound = rewritten.replace(/\?\d*/g, "+'0'")
    for (const { detail } of server.store.db.all(`EXPLAIN QUERY PLAN ${unbound}`)) steps.add(`${detail}: ${sql}`)
    return rewritten
  })
  await admin.change({ writes: all, dryRun: true }).finally(() => spy.mockRestore())
  expect([...steps].filter((step) => step.startsWith('SEARCH stored')).length).toBeGreaterThan(8)
  expect([...steps].filter((step) => /^SCAN (stored|changed_)/.test(step))).toEqual([])
  server.close()
})
