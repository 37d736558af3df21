import { afterAll, expect, test } from 'bun:test'
import fc from 'fast-check'
import { clientOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'

const server = startServer({ mode: 'closed' })
afterAll(() => server.close())
const client = await clientOf(server, server.operator)

/** Another character of the same class, so that most changes still parse. */
function changed(text, place, step) {
  const at = place % text.length
  const alphabet =
    ['0123456789', 'abcdefghijklmnopqrstuvwxyz', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ'].find((one) => one.includes(text[at])) ??
    `${text[at]}#~`
  const other = alphabet[(alphabet.indexOf(text[at]) + 1 + (step % (alphabet.length - 1))) % alphabet.length]
  return text.slice(0, at) + other + text.slice(at + 1)
}

const post = (path, body, headers = {}) => server.fetch(`${server.url}/${path}`, { method: 'POST', body, headers })
const places = [fc.noBias(fc.nat()), fc.nat()] as const
const seeded = { seed: 25519, numRuns: 1500 }

test('a write with any byte changed is refused, and changes nothing', async () => {
  const { path, body } = client
    .writes()
    .create('wallet', { handle: 'till', custom: { limit: 1200, tags: ['a', true] } }, { labels: ['new'] })
  const text = JSON.stringify(body)
  const before = await client.revision()
  await fc.assert(
    fc.asyncProperty(
      ...places,
      async (place, step) => void expect((await post(path, changed(text, place, step))).status).toBeOneOf([400, 422]),
    ),
    seeded,
  )
  expect(await client.revision()).toBe(before)
  expect((await post(path, text)).status).toBe(201)
})

test('a check with any byte changed is refused, or asked by no one', async () => {
  const { path, body } = client.question('check', 'ledger', { action: 'update' })
  const text = JSON.stringify(body)
  expect((await (await post(path, text)).json()).data).toHaveLength(1)
  await fc.assert(
    fc.asyncProperty(...places, async (place, step) => {
      const sent = changed(text, place, step)
      const response = await post(path, sent)
      // A check needs no proofs, so one whose `meta` or `proofs` is misspelt is an anonymous one.
      if (response.status === 200 && !sent.includes('"meta":{"proofs":'))
        expect((await response.json()).data).toEqual([])
      else expect(response.status).toBeOneOf([400, 422])
    }),
    seeded,
  )
})

test('a token with any byte changed is refused', async () => {
  const token = client.token()
  const read = (text) => server.fetch(`${server.url}/ledger`, { headers: { authorization: `Bearer ${text}` } })
  expect((await read(token)).status).toBe(200)
  await fc.assert(
    fc.asyncProperty(...places, async (place, step) => (await read(changed(token, place, step))).status === 401),
    seeded,
  )
})
