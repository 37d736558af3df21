import { afterAll, expect, test } from 'bun:test'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { applied, clientOf, destination, signerOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'

const server = startServer({ mode: 'closed' })
afterAll(() => server.close())
const client = await clientOf(server, server.operator)
const main = destination(server, server.operator)

test('a pattern of plain text finds what any other pattern would', async () => {
  const handles = ['a.b', 'axb', 'tel:+57', 'b.a', 'gone.b', 'a$']
  await applied(main, { wallet: handles.map((handle) => ({ data: { handle } })) })
  await applied(main, { wallet: [{ data: { handle: 'gone.b' }, exec: { action: 'drop' } }] })
  for (const pattern of ['a', '^a', 'b$', 'a\\.b', 'a.b', '\\+57', '\\.b$', 'a\\$', '^b$', 'a|tel']) {
    const listed = await client.list('wallets', { 'data.handle.$regex': pattern })
    const expected = handles.filter((handle) => handle !== 'gone.b' && new RegExp(pattern).test(handle))
    expect(listed.map(({ data }) => data.handle)).toEqual(expected.reverse())
  }
})

test('$contains finds a part of a text in any letter case, and is no pattern', async () => {
  const wallets = [{ handle: 'Till.North', custom: { city: 'Åre' } }, { handle: 'till-north' }, { handle: 'vault' }]
  await applied(main, { wallet: wallets.map((data) => ({ data })) })
  const found = async (query) => (await client.list('wallets', query)).map(({ data }) => data.handle).sort()
  expect(await found({ 'data.handle.$contains': 'TILL' })).toEqual(['Till.North', 'till-north'])
  expect(await found({ 'data.handle.$contains': 'l.n' })).toEqual(['Till.North'])
  expect(await found({ 'data.handle.$contains': 'till', 'data.handle.$regex': '^T' })).toEqual(['Till.North'])
  expect(await found({ 'data.custom.city.$contains': 'år' })).toEqual(['Till.North'])
})

test('the changes can be narrowed to the memberships of one circle or signer', async () => {
  const circle = ['desk', 'desk2'].map((handle) => ({ data: { handle } }))
  const signer = ['ann', 'joann'].map((handle) => ({ data: signerOf(handle, generateKeyPair()) }))
  await applied(main, { circle, signer })
  for (const [circle, signer] of [
    ['desk', 'ann'],
    ['desk2', 'ann'],
    ['desk', 'joann'],
  ])
    await client.send(client.writes().link({ circle, signer }))
  await client.send(client.writes().unlink(await client.membership('desk', 'ann')))
  const found = async (query) =>
    (await client.list('changes', query)).map(({ action, handle }) => `${action} ${handle}`)
  expect(await found({ signer: 'ann' })).toEqual(['drop desk/ann', 'create desk2/ann', 'create desk/ann'])
  expect(await found({ circle: 'desk' })).toEqual(['drop desk/ann', 'create desk/joann', 'create desk/ann'])
  expect(await found({ circle: 'desk', signer: 'ann', 'page.index': 1, 'page.limit': 1 })).toEqual(['create desk/ann'])
  await expect(found({ signer: 'ann', after: 0 })).rejects.toThrow('neither after')
  await expect((await clientOf(server, generateKeyPair())).list('changes', { signer: 'ann' })).rejects.toMatchObject({
    status: 403,
  })
})

test("pages of a circle's members skip those who have left", async () => {
  const signer = ['a', 'b', 'c', 'd'].map((handle) => ({
    data: signerOf(handle, generateKeyPair()),
    exec: { circles: ['auditors'] },
  }))
  await applied(main, { signer })
  await client.send(client.writes().unlink(await client.membership('auditors', 'c')))
  const page = async (index) =>
    (await client.list('circles/auditors/signers', { 'page.index': index, 'page.limit': 2 })).map(
      ({ data }) => data.signer,
    )
  expect([await page(0), await page(1), await page(2)]).toEqual([['d', 'b'], ['a'], []])
})

test('someone in many circles finds a wallet that was given to one of them after a thousand other rules', async () => {
  const key = generateKeyPair()
  const writes = client.writes()
  const circles = Array.from({ length: 40 }, (_, at) => `team${at}`)
  const ledger = await client.read('ledger')
  await client.change({
    writes: [
      writes.update('ledger', ledger, { ...ledger.data, access: [...ledger.data.access, { action: 'access' }] }),
      writes.create('signer', signerOf('joiner', key)),
      ...circles.flatMap((handle) => [
        writes.create('circle', { handle }),
        writes.link({ circle: handle, signer: 'joiner' }),
      ]),
    ],
  })
  const joiner = await clientOf(server, key)
  expect(await joiner.list('wallets')).toEqual([])
  const access = Array.from({ length: 1000 }, (_, at) => ({ action: 'query', signer: { handle: `other${at}` } }))
  const given = writes.create('wallet', {
    handle: 'given',
    access: [{ action: 'query', signer: { $circle: 'team7' } }],
  })
  await client.change({ writes: [writes.create('wallet', { handle: 'crowded', access }), given] })
  expect((await joiner.list('wallets')).map(({ data }) => data.handle)).toEqual(['given'])
})
