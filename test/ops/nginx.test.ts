// The nginx blocks of the manual, as they are written there, in front of a sandbox.
import { expect, test } from 'bun:test'
import { Client } from '../../src/client/index.ts'
import { serveProcess, temporaryFolder } from '../support/cli.ts'
import { blocksIn, freePort, nginx, startNginx } from '../support/proxies.ts'
import { keyIn, rawConnection } from './operator.ts'

const [atRoot, underPrefix] = blocksIn('operations.md', 'nginx')

const METRICS = ['/metrics', '/metrics/', '/metrics?x', '//metrics', '/%6detrics', '/v2/../metrics', '/v2/..\\metrics']
const RESOLVED_DIFFERENTLY = [
  '/v2/..%5Cmetrics',
  '/v2%2F..\\metrics',
  '/\\metrics',
  '/.\\metrics',
  '/a%2Fb/../metrics',
  '/a%2Fb/%2E%2e/metrics',
  '/v2/%252e%252e/metrics',
]

test.skipIf(!nginx).each([
  ['at the root', '', atRoot],
  ['under a prefix', '/auth', underPrefix],
])('behind nginx %s, bound tokens work and the metrics are closed', async (_, prefix, block) => {
  using folder = temporaryFolder()
  const port = freePort()
  const base = `http://127.0.0.1:${port}${prefix}`
  await using server = await serveProcess(['--sandbox', '--data', folder.file('data'), '--public-url', base])
  await using _proxy = await startNginx(folder, port, block.replace('127.0.0.1:3000', new URL(server.url).host))
  const as = (name) =>
    Client.connect({ url: `${base}/v2`, ledger: 'demo', key: keyIn(server.data, `keys/${name}.json`) })

  const [nadia, admin] = [await as('nadia'), await as('admin')]
  expect((await nadia.check('till@north', 'spend')).granted).toBe(true)
  expect((await nadia.check('till@south', 'spend')).granted).toBe(false)
  const { luid } = await admin.read('till@north')
  expect((await admin.read(`wallets/${luid}`)).data.handle).toBe('till@north')
  expect((await admin.exchange('GET', 'wallets?data.handle=till%40north')).status).toBe(200)
  // Together these are past nginx's default limit on a body.
  const writes = ['a', 'b', 'c'].map((handle) =>
    admin.writes().create('wallet', { handle, custom: { note: 'x'.repeat(500_000) } }),
  )
  await admin.change({ writes })
  expect((await admin.read('c')).data.handle).toBe('c')
  expect((await fetch(`${base}/readyz`)).status).toBe(200)

  for (const path of [...METRICS, ...RESOLVED_DIFFERENTLY]) {
    const answer = await rawConnection({ url: base }, `GET ${prefix}${path} HTTP/1.0\r\nHost: localhost\r\n\r\n`).closed
    expect(`${path} ${answer.slice(0, 12)}`).toMatch(/ HTTP\/1\.1 40[034]$/)
  }
})
