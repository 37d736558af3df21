import { afterAll, expect, test } from 'bun:test'
import { Validator } from '@seriousme/openapi-schema-validator'
import Ajv from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { generateKeyPair } from '../../src/client/index.ts'
import { openApiPathOf } from '../../src/http/openapi/document.ts'
import { ROUTES } from '../../src/http/routes.ts'
import { routePathOf } from '../../src/http/urls.ts'
import { serveProcess } from '../support/cli.ts'
import { preparedFolder } from './folder.ts'
import { addWallet, operatorOf, pageOf } from './operator.ts'

const folder = preparedFolder()
const server = await serveProcess(['--data', folder.data])
const document = await (await pageOf(server, '/openapi.json')).json()
afterAll(async () => {
  await server.stop()
  folder[Symbol.dispose]()
})

const routeAt = (method, path) =>
  ROUTES.find((route) => route.method === method && new RegExp(`^${route.path.replace(/:\w+/g, '[^/]+')}$`).test(path))

test('the document is valid OpenAPI 3.1, with every route once', async () => {
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true })
  const operations = Object.values(document.paths).flatMap(Object.values)
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(ROUTES.length)
})

test('every object says what else it may hold, since generators would make it Record<string, never>', () => {
  const objects = []
  JSON.stringify(document, (_, value) => {
    if (value?.type === 'object') objects.push(value)
    return value
  })
  const isEmpty = ({ properties = {}, additionalProperties }) =>
    !additionalProperties && !Object.keys(properties).length
  expect(objects.length).toBeGreaterThan(100)
  expect(objects.filter((one) => isEmpty(one) || one.additionalProperties === undefined)).toEqual([])
})

test('real requests and answers fit it', async () => {
  const ajv = addFormats(new Ajv({ strict: false, code: { optimize: false }, inlineRefs: false })).addSchema(
    document,
    'api',
  )
  const misfits = []
  function judge(route, part, value) {
    const place = [
      'paths',
      openApiPathOf(route),
      route.method.toLowerCase(),
      ...part,
      'content',
      'application/json',
      'schema',
    ]
    const validate = ajv.getSchema(
      `api#/${place.map((name) => encodeURIComponent(name.replaceAll('/', '~1'))).join('/')}`,
    )
    if (!validate?.(value))
      misfits.push(`${route.method} ${route.path} ${part.join(' ')}: ${ajv.errorsText(validate?.errors)}`)
  }
  async function judged(url, init) {
    const route = routeAt(init.method, routePathOf(url).replace(/\/$/, ''))
    const response = await fetch(url, init)
    if (init.body) judge(route, ['requestBody'], JSON.parse(init.body))
    const status = response.ok ? String(response.status) : 'default'
    if (status !== '204') judge(route, ['responses', status], await response.clone().json())
    return response
  }
  const client = operatorOf(server, { fetch: judged })
  const writes = client.writes()
  const access = [{ action: 'spend', signer: { $in: [{ custom: { desk: { floor: 1 } } }] } }]
  const till = await addWallet(client, 'till', { access })
  await client.send(writes.prove('till', till, { labels: ['a'] }))
  await client.send(writes.create('signer', { handle: 'ana', format: 'ed25519-raw', public: generateKeyPair().public }))
  await client.send(writes.unlink(await client.send(writes.link({ circle: 'admins', signer: 'ana' }))))
  await client.change({ writes: [writes.update('till', till, { handle: 'till' })], dryRun: true })
  for (const path of ['', 'system-keys', 'changes', 'ledger', 'policies', 'circles/admins/signers'])
    await client.get(path)
  for (const path of ['', '/changes', '/changes/2']) await client.get(`wallets/till${path}`)
  for (const verb of ['check', 'explain', 'who']) await client[verb]('till', 'spend')
  await client.check('till', 'spend', { as: 'ana' })
  await client.actions('till')
  await client.search('wallet', 'spend')
  await client.batch(['till', 'none'].map((target) => ({ target, action: 'read' })))
  await expect(client.read('none')).rejects.toMatchObject({ status: 404 })
  const headers = { authorization: `Bearer ${client.token()}` }
  const asked = {
    subject: { type: 'signer', id: 'operator' },
    action: { name: 'read' },
    resource: { type: 'wallet', id: 'till' },
  }
  for (const { path, method, body } of ROUTES.filter(({ tag }) => tag === 'AuthZEN')) {
    await judged(server.url.replace('/v2', path.replace(':id', 'main')), {
      method,
      headers,
      body: body && JSON.stringify(asked),
    })
  }
  expect(misfits).toEqual([])

  judge(
    ROUTES.find(({ path, method }) => path === '/wallets' && method === 'POST'),
    ['requestBody'],
    writes.create('wallet', { handle: 'a', access: [{ action: 'spnd' }] }).body,
  )
  expect(misfits).toHaveLength(1)
})

test('the reference page has every route, loads nothing, and has no dead link', async () => {
  const response = await pageOf(server, '/reference')
  const html = await response.text()
  expect(response.headers.get('content-security-policy')).toStartWith("default-src 'none'")
  expect(html.match(/<details>/g)).toHaveLength(ROUTES.length)
  expect(html).not.toMatch(/<script|<link|src=|url\(/)
  const targets = new Set([...html.matchAll(/href="(.*?)"/g)].map(([, target]) => target))
  expect([...targets].filter((target) => !html.includes(`id="${target.slice(1)}"`))).toEqual(['openapi.json'])
})
