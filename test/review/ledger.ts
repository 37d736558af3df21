// A small ledger to review, and the writes that the tests make to it.
import { Client } from '../../src/client/client.ts'
import { reviewJson } from '../../src/client/review.ts'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { startServer } from '../support/server.ts'

export const SIGNERS = ['s0', 's1', 's2', 's3']
export const [SOON, LATER] = ['2090-01-01T00:00:00.000Z', '2091-01-01T00:00:00.000Z']
export const joined = async (pieces) => (await Array.fromAsync(pieces)).join('')
export const rowsOf = async (client, options) => JSON.parse(await joined(reviewJson(client, options)))
export const record = (kind, data, status) => ({
  kind,
  handle: data.handle ?? `${data.circle} ${data.signer}`,
  data,
  status,
  place: { file: 'test' },
})

/** The last signer has a login and no key. */
const people = () => [
  ...SIGNERS.map((handle) =>
    record('signer', {
      handle,
      ...(handle === 's3'
        ? { login: { issuer: 'https://login.example.com', subject: handle } }
        : { format: 'ed25519-raw', public: generateKeyPair().public }),
    }),
  ),
  ...['a', 'b'].map((handle) => record('circle', { handle })),
]

export async function withLedger(records, work) {
  const server = startServer({ mode: 'closed', records: [...people(), ...records] })
  try {
    await work(await Client.connect({ url: server.url, key: server.operator }), server)
  } finally {
    server.close()
  }
}

export const create = (client, kind, data) => client.send(client.writes().create(kind, data))
export const drop = async (client, target) => client.send(client.writes().drop(target, await client.read(target)))
export const join = (client, link) => client.send(client.writes().link(link))
export const leave = async (client, circle, signer) =>
  client.send(client.writes().unlink(await client.membership(circle, signer)))

export async function update(client, target, fields) {
  const current = await client.read(target)
  await client.send(client.writes().update(target, current, { ...current.data, ...fields }))
}

/** Lets any key into the ledger, without which no rule gives a stranger anything. */
export const openGate = async (client) =>
  update(client, 'ledger', { access: [...(await client.read('ledger')).data.access, { action: 'access' }] })
