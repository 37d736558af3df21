// The feed of changes, its waiting readers, and `log --follow`.
import { Database } from 'bun:sqlite'
import { expect, test } from 'bun:test'
import { copyFileSync } from 'node:fs'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { inProcess, preparedFolder } from '../ops/folder.ts'
import { addWallet, jsonLines, until } from '../ops/operator.ts'
import { countersign, spawn } from '../support/cli.ts'
import { demoClient, failureOf, signerOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'
import { addWallets, dataAt, served, walletWrites } from './ledger.ts'

function sandbox() {
  const server = startServer()
  return { ...server, [Symbol.dispose]: server.close }
}

test('each change says who made it and what happened', async () => {
  using server = sandbox()
  const admin = await demoClient(server, 'admin')
  const writes = admin.writes()
  const after = await admin.revision()
  const dates = { from: '2098-01-01T00:00:00.000Z', until: '2099-01-08T00:00:00.000Z' }
  const created = await admin.send(writes.create('signer', signerOf('ana', generateKeyPair())))
  const link = await admin.send(writes.link({ circle: 'managers', signer: 'ana', ...dates }))
  await admin.send(writes.unlink(link))
  const rekeyed = await admin.send(writes.update('signers/ana', created, signerOf('ana', generateKeyPair())))
  await admin.send(writes.prove('signers/ana', rekeyed, { labels: ['temp'] }))
  await admin.send(writes.prove('signers/ana', rekeyed, { status: 'revoked' }))
  const wallet = await addWallet(admin, 'spare')
  await admin.send(writes.update('spare', wallet, { handle: 'spare', custom: { a: 1 }, access: [] }))
  const { payments } = await demoClient(server, 'nadia')
  await payments.abort(
    await payments.file({ handle: 'p1', source: 'till@north', target: 'acme', symbol: 'usd', amount: 5 }),
  )

  const changes = await dataAt(admin, `changes?after=${after}`)
  expect(changes.map(({ handle, summary, by }) => `${handle}: ${summary}, by ${by}`)).toEqual([
    'ana: created, by admin',
    `managers/ana: joined managers from ${dates.from} until ${dates.until}, by admin`,
    'managers/ana: left managers, by admin',
    'ana: key replaced, by admin',
    'ana: labels changed, by admin',
    'ana: revoked, by admin',
    'spare: created, by admin',
    'spare: custom changed, rules changed, by admin',
    'p1: filed, by nadia',
    'p1: aborted, by nadia',
  ])
  expect(changes[1]).toMatchObject(dates)
  expect(await dataAt(admin, `changes?from=${after + 1}`)).toEqual(changes.toReversed())
  const words = await countersign(['log', '--url', server.url, '--ledger', 'demo', '--record', 'signer'], {
    env: { COUNTERSIGN_SECRET: admin.key.secret },
  })
  expect(words.stdout).toMatch(/revoked +signer ana +by admin\n.*\n.*key replaced +signer ana +by admin\n/)
})

test('pages of any size give every change once, in whole revisions', async () => {
  using server = sandbox()
  const admin = await demoClient(server, 'admin')
  for (const count of [3, 1, 5, 2]) await admin.change({ writes: walletWrites(admin, `of${count}`, count) })
  await admin.send(admin.writes().create('circle', { handle: 'last' }))
  const latest = await admin.revision()
  for (const filter of ['', '&record=wallet']) {
    const all = (await dataAt(admin, `changes?page.limit=1000${filter}`)).toReversed()
    for (const limit of [1, 2, 4, 1000]) {
      const seen = []
      for (let after = 0; after < latest; ) {
        const { data, page } = (await admin.request('GET', `changes?after=${after}&page.limit=${limit}${filter}`))
          .answer
        seen.push(...data)
        after = page.next
      }
      expect(seen).toEqual(all)
    }
  }
  for (const [query, status] of Object.entries({
    'wait=1': 400,
    'after=1&wait=61': 400,
    'after=-1': 400,
    'after=1&page.index=1': 400,
    'after=99': 422,
  })) {
    expect({ query, ...(await failureOf(dataAt(admin, `changes?${query}`))) }).toMatchObject({ query, status })
  }
})

test('waiting readers are bounded, leave with their clients, and are judged when they are answered', async () => {
  using server = sandbox()
  const [admin, audrey] = [await demoClient(server, 'admin'), await demoClient(server, 'audrey')]
  const path = `changes?after=${await admin.revision()}&wait=60`
  const leaving = new AbortController()
  const headers = { 'x-ledger': 'demo', authorization: `Bearer ${audrey.token()}` }
  const ask = (signal) => server.fetch(`${server.url}/${path}`, { headers, signal })
  const first = Array.from({ length: 101 }, () => ask(leaving.signal))
  expect((await Promise.race(first)).status).toBe(429)
  leaving.abort()
  await Promise.all(first)

  const second = Array.from({ length: 101 }, () => ask())
  expect((await Promise.race(second)).status).toBe(429)
  await admin.send(admin.writes().unlink(await admin.membership('auditors', 'audrey')))
  expect((await Promise.all(second)).map(({ status }) => status).sort()).toEqual([...Array(100).fill(403), 429])
})

test('a waiting reader outlives the client timeout, hears every writer, holds no transaction, and lets the server stop', async () => {
  using folder = preparedFolder()
  await using server = await served(folder.data, undefined, ['--client-timeout', '1'])
  const { client } = server
  const waitAfter = (after) => dataAt(client, `changes?after=${after}&wait=25`)

  const heard = waitAfter(1)
  // Bun looks for idle connections every four seconds.
  await Bun.sleep(5500)
  await addWallet(client, 'till')
  expect(await heard).toMatchObject([{ handle: 'till', by: ['operator'] }])

  const fromOutside = client.exchange('GET', 'changes?after=2&wait=25')
  await countersign(['rotate-key', '--data', folder.data])
  expect((await fromOutside).body.data).toMatchObject([{ handle: 'system', summary: 'key replaced', by: [] }, {}])

  const last = client.exchange('GET', 'changes?after=3&wait=60')
  await Bun.sleep(500)
  using db = new Database(folder.store)
  db.exec('PRAGMA busy_timeout = 5000')
  expect(db.query('PRAGMA wal_checkpoint(TRUNCATE)').get()).toMatchObject({ busy: 0 })
  expect(await server.stop()).toBe(0)
  expect(await last).toMatchObject({ status: 200, body: { data: [], page: { next: 3 } } })
})

function following(server, ...flags) {
  const child = spawn([
    'log',
    '--follow',
    '--url',
    server.url,
    '--key',
    server.keyFile,
    '--system-key',
    server.systemKey,
    ...flags,
  ])
  const follower = { child, stdout: '', stderr: '', [Symbol.dispose]: () => child.kill() }
  for (const name of ['stdout', 'stderr']) {
    const write = (chunk) => {
      follower[name] += Buffer.from(chunk)
    }
    child[name].pipeTo(new WritableStream({ write }))
  }
  return follower
}

test('log --follow loses and repeats nothing across a crash and a rotation, and stops at a fork', async () => {
  using folder = preparedFolder()
  await using first = await served(folder.data)
  const { key } = first.client
  const samePort = ['--port', new URL(first.url).port]
  using follower = following(first, '--json', '--from', '2')
  using inWords = following(first, '--from', '2', '--record', 'wallet')
  await addWallets(first.client, 'before', 3)
  await until(() => [follower, inWords].every(({ stdout }) => stdout.includes('before-2')))
  await first.stop('SIGKILL')
  await until(() => follower.stderr.includes('Trying again'))

  await countersign(['rotate-key', '--data', folder.data])
  {
    using meanwhile = inProcess(folder.data)
    await meanwhile.client.change({ writes: walletWrites(meanwhile.client, 'during', 3) })
  }
  await countersign(['backup', folder.file('backup.db'), '--data', folder.data])
  await using second = await served(folder.data, key, samePort)
  await addWallets(second.client, 'after', 2)
  await until(() => [follower, inWords].every(({ stdout }) => stdout.includes('after-1')))
  expect(jsonLines(follower.stdout)).toEqual((await dataAt(second.client, 'changes?from=2')).toReversed())
  expect(inWords.stdout).toMatch(/^(\d+ {2}\S+ {2}created {2}wallet \w+-\d {2}by operator\n){8}$/)
  await second.stop()

  await countersign(['restore', folder.file('backup.db'), '--data', folder.file('restored')])
  {
    copyFileSync(first.keyFile, folder.file('restored/operator.json'))
    using restored = inProcess(folder.file('restored'))
    await addWallets(restored.client, 'forked', 3)
  }
  await using _third = await served(folder.file('restored'), key, samePort)
  expect(await follower.child.exited).toBe(1)
  await until(() => follower.stderr.includes('has forked'))
  expect(follower.stdout).not.toContain('forked')
})
