// A rotation to a key that clients have pinned ahead, as docs/client.md describes it.
import { expect, test } from 'bun:test'
import { writeFileSync } from 'node:fs'
import { Client, generateKeyPair, Untrusted } from '../../src/client/index.ts'
import { preparedFolder } from '../ops/folder.ts'
import { keyIn } from '../ops/operator.ts'
import { countersign, serveProcess } from '../support/cli.ts'

test('a client that pins the present key and the next works before and after, in either order', async () => {
  using folder = preparedFolder()
  await using server = await serveProcess(['--data', folder.data])
  const { url, systemKey: present } = server
  const key = keyIn(folder.data)
  const nextFile = folder.file('next.json')
  const next = (await countersign(['keygen', nextFile])).stdout.trim()
  const pinning = (...systemKey) => new Client({ url, key, systemKey })
  const create = (client, handle) => client.send(client.writes().create('wallet', { handle }))
  const check = (flags, env = {}) =>
    countersign(['check', 'till', 'spend', '--json', '--url', url, '--key', `${folder.data}/operator.json`, ...flags], {
      env,
    })

  const [inOrder, reversed, behind] = [pinning(present, next), pinning(next, present), pinning(present)]
  await create(await Client.connect({ url, key, systemKey: [next, present] }), 'till')
  const ledger = await inOrder.read('ledger')
  const config = { ...ledger.data.config, 'auth.requireAudience': true }
  const granted = async (client) => (await client.check('till', 'spend')).granted
  expect(await granted(pinning(next, present))).toBe(true)
  await inOrder.send(inOrder.writes().update('ledger', ledger, { ...ledger.data, config }))
  expect((await pinning(next, present).read('till')).data.handle).toBe('till')
  expect(await Promise.all([inOrder, reversed, reversed].map(granted))).toEqual([true, true, true])
  const before = await check(['--system-key', present, '--system-key', next])
  expect(before.code).toBe(0)

  expect((await countersign(['rotate-key', '--data', folder.data, '--next-key', nextFile])).stdout).toContain(next)
  for (const [index, client] of [inOrder, reversed].entries()) {
    await create(client, `after-${index}`)
    expect(await granted(client)).toBe(true)
    expect((await client.read('till')).data.handle).toBe('till')
    expect(client.systemKey).toBe(next)
  }
  await expect(granted(behind)).rejects.toBeInstanceOf(Untrusted)
  await expect(granted(pinning(present, generateKeyPair().public))).rejects.toBeInstanceOf(Untrusted)
  await expect(Client.connect({ url, key, systemKey: [] })).rejects.toBeInstanceOf(Untrusted)
  expect((await check([], { COUNTERSIGN_SYSTEM_KEY: `${present}, ${next}` })).code).toBe(0)
  // The flag replaces the variable, and does not add to it.
  expect((await check(['--system-key', present], { COUNTERSIGN_SYSTEM_KEY: next })).code).toBe(2)
  writeFileSync(folder.file('receipt.json'), before.stdout)
  expect((await countersign(['verify', folder.file('receipt.json'), '--system-key', `${next},${present}`])).code).toBe(
    0,
  )
  expect((await countersign(['audit', '--data', folder.data])).code).toBe(0)

  const again = (...flags) => countersign(['rotate-key', '--data', folder.data, '--next-key', ...flags])
  expect((await again(nextFile)).stderr).toContain('is or was in use in ledger main')
  expect((await again(`${folder.data}/operator.json`)).stderr).toContain('is or was in use')
  expect((await again(nextFile, '--all')).stderr).toContain('not with --all')
  expect(await granted(pinning(next))).toBe(true)
})
