import { expect, test } from 'bun:test'
import { parse } from 'csv-parse/sync'
import { Client } from '../../src/client/client.ts'
import { reviewCsv, reviewJson } from '../../src/client/review.ts'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { startServer } from '../support/server.ts'

const ACTIONS = ['spend', 'read', 'update']
const SIGNERS = ['s0', 's1', 's2', 's3']
const WALLETS = ['007', '+57', '-x', 'w3', 'w4', 'w5', 'w6', 'w7']
const [SOON, LATER] = ['2090-01-01T00:00:00.000Z', '2091-01-01T00:00:00.000Z']
const joined = async (pieces) => (await Array.fromAsync(pieces)).join('')
const rowsOf = async (client, options) => JSON.parse(await joined(reviewJson(client, options)))
const record = (kind, data, status) => ({
  kind,
  handle: data.handle ?? `${data.circle} ${data.signer}`,
  data,
  status,
  place: { file: 'test' },
})
const people = () => [
  ...SIGNERS.map((handle) => record('signer', { handle, format: 'ed25519-raw', public: generateKeyPair().public })),
  ...['a', 'b'].map((handle) => record('circle', { handle })),
]

async function withLedger(records, work) {
  const server = startServer({ mode: 'closed', records: [...people(), ...records] })
  try {
    await work(await Client.connect({ url: server.url, key: server.operator }), server)
  } finally {
    server.close()
  }
}

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12])('the review of random ledger %d equals its checks', (seed) => {
  let state = seed * 7919
  const pick = (list) => {
    state = (state * 48271) % 2147483647
    return list[state % list.length]
  }
  const rule = () => ({
    action: pick(ACTIONS),
    ...pick([{}, {}, { filter: { 'custom.tier': 1 } }]),
    ...pick([{}, { signer: { handle: pick(SIGNERS) } }, { signer: { $circle: 'a' } }, { signer: { $circle: 'b' } }]),
  })
  const when = pick(['amount > 5', 'record.custom.tier == 1', 'signer.handle == "s1" && record.handle == "w3"'])
  const records = [
    ...SIGNERS.map((signer) =>
      record('circle-signer', { circle: pick(['a', 'b']), signer, ...pick([{}, { from: SOON }, { until: SOON }]) }),
    ),
    ...['p', 'q'].map((handle) =>
      record('policy', { handle, schema: 'access', record: 'wallet', values: [rule(), rule()] }, 'active'),
    ),
    record('policy', {
      handle: 'c',
      schema: 'control',
      record: 'wallet',
      values: [{ action: 'spend', deny: true, when }],
    }),
    ...WALLETS.map((handle) =>
      record('wallet', {
        handle,
        custom: { tier: pick([1, 2]) },
        access: [{ policy: pick(['p', 'q']) }, ...pick([[], [rule()]])],
      }),
    ),
  ]
  return withLedger(records, async (client) => {
    const checks = WALLETS.flatMap((wallet) => ACTIONS.map((action) => ({ target: `wallets/${wallet}`, action })))
    for (const at of [undefined, LATER]) {
      const rows = (await rowsOf(client, { action: ACTIONS, at })).filter(({ effect }) => effect !== 'scheduled')
      for (const as of SIGNERS) {
        const { results } = await client.batch(checks, { as, at })
        const reviewed = ({ target, action }) =>
          rows.find((row) => row.signer === as && `wallets/${row.wallet}` === target && row.action === action)
            ?.effect ?? 'deny'
        expect(checks.map(reviewed)).toEqual(results.map(({ effect }) => effect))
      }
    }
  })
})

const DATED = [
  record('circle-signer', { circle: 'a', signer: 's0', until: SOON }),
  record('circle-signer', { circle: 'a', signer: 's1', until: SOON }),
  record('circle-signer', { circle: 'b', signer: 's1', from: SOON, until: LATER }),
  record('circle-signer', { circle: 'b', signer: 's2', from: SOON }),
  ...WALLETS.map((handle) =>
    record('wallet', { handle, access: [{ action: 'spend', signer: { $circle: { $in: ['a', 'b'] } } }] }),
  ),
]

test('a right lasts until its last membership ends, and dates alone gain and lose it', () =>
  withLedger(DATED, async (client) => {
    const staff = async (options) =>
      (await rowsOf(client, { action: 'spend', ...options }))
        .filter(({ wallet, signer }) => wallet === 'w3' && SIGNERS.includes(signer))
        .sort((a, b) => a.signer.localeCompare(b.signer))
    expect(await staff()).toMatchObject([
      { signer: 's0', circles: ['a'], until: SOON },
      { signer: 's1', circles: ['a'], until: LATER },
      { signer: 's2', effect: 'scheduled', from: SOON },
    ])
    expect(await staff({ since: await client.revision(), at: SOON })).toMatchObject([
      { signer: 's0', change: 'expired' },
      { signer: 's2', change: 'gained', causes: [{ handle: 'b/s2' }] },
    ])
    expect((await client.who('w3', 'spend', { rights: true })).rights).toContainEqual(
      expect.objectContaining({ signer: 's1', until: LATER }),
    )
  }))

test('cells stay text, a new wallet names its maker, and a stranger is refused', () =>
  withLedger(DATED, async (client, { url }) => {
    const wallets = parse(await joined(reviewCsv(client)), { columns: true }).map(({ wallet }) => wallet)
    expect([...new Set(wallets)].slice(0, 4)).toEqual(["'+57", "'-x", "'007", 'w3'])
    const since = await client.revision()
    await client.send(
      client.writes().create('wallet', { handle: 'new', access: [{ action: 'spend', signer: { handle: 's3' } }] }),
    )
    expect(parse(await joined(reviewCsv(client, { since })), { columns: true })).toContainEqual(
      expect.objectContaining({ wallet: 'new', signer: 's3', change: 'gained', by: 'operator' }),
    )
    await expect((await Client.connect({ url, key: generateKeyPair() })).review()).rejects.toMatchObject({
      status: 403,
    })
  }))
