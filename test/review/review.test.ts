import { expect, test } from 'bun:test'
import { parse } from 'csv-parse/sync'
import { Client } from '../../src/client/client.ts'
import { reviewCsv } from '../../src/client/review.ts'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import {
  create,
  join,
  joined,
  LATER,
  leave,
  openGate,
  record,
  rowsOf,
  SIGNERS,
  SOON,
  update,
  withLedger,
} from './ledger.ts'

const ACTIONS = ['spend', 'read', 'update']
const WALLETS = ['007', '+57', '-x', 'w3', 'w4', 'w5', 'w6', 'w7']
const STRANGER = generateKeyPair().public
const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
const DATES = [{}, { from: SOON }, { until: SOON }, { until: LATER }]

function randomLedger(seed) {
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
    ...SIGNERS.map((signer) => record('circle-signer', { circle: pick(['a', 'b']), signer, ...pick(DATES) })),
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
  return { records, pick, rule }
}

test.each(SEEDS)('the review of random ledger %d equals its checks', (seed) => {
  return withLedger(randomLedger(seed).records, async (client) => {
    if (seed % 2 === 0) await openGate(client)
    const checks = WALLETS.flatMap((wallet) => ACTIONS.map((action) => ({ target: `wallets/${wallet}`, action })))
    for (const at of [undefined, LATER]) {
      const rows = (await rowsOf(client, { action: ACTIONS, at })).filter(({ effect }) => effect !== 'scheduled')
      for (const as of [...SIGNERS, STRANGER]) {
        const { results } = await client.batch(checks, { as, at })
        const reviewed = ({ target, action }) =>
          rows.find(
            (row) =>
              (as === STRANGER ? row.everyone : row.signer === as) &&
              `wallets/${row.wallet}` === target &&
              row.action === action,
          )?.effect ?? 'deny'
        expect(checks.map(reviewed)).toEqual(results.map(({ effect }) => effect))
      }
    }
  })
})

const nameOf = ({ wallet, signer, public: key, action }) => `${wallet} ${signer} ${key} ${action}`

function differenceOf(before, after) {
  const [earlier, later] = [before, after].map((rows) => new Map(rows.map((row) => [nameOf(row), row])))
  return [...new Set([...earlier.keys(), ...later.keys()])].flatMap((name) => {
    const [was, is] = [earlier.get(name), later.get(name)]
    if (was?.effect !== is?.effect) {
      const hasBegun = was?.effect === 'scheduled' && is
      return [was && !hasBegun && { ...was, change: 'lost' }, is && { ...is, change: 'gained' }].filter(Boolean)
    }
    if (was.until === is.until) return []
    return {
      ...is,
      change: (is.until ?? 'never') > (was.until ?? 'never') ? 'extended' : 'shortened',
      previousUntil: was.until,
    }
  })
}

test('since gives the difference of two full reviews, and names a write for each row', async () => {
  const seen = new Set()
  const sorted = (rows) => rows.sort((a, b) => (nameOf(a) + a.change < nameOf(b) + b.change ? -1 : 1))
  for (const seed of SEEDS) {
    const { records, pick, rule } = randomLedger(seed)
    await withLedger(records, async (client) => {
      if (seed % 2 === 0) await openGate(client)
      const links = records.filter(({ kind }) => kind === 'circle-signer')
      const rejoin = async () => {
        const { circle, signer } = pick(links).data
        await leave(client, circle, signer)
        await join(client, { circle, signer, ...pick(DATES) })
      }
      const when = () => pick(['amount > 5', 'record.custom.tier == 2', 'signer.handle == "s2"'])
      const writes = [
        rejoin,
        rejoin,
        () => update(client, `policies/${pick(['p', 'q'])}`, { values: [rule(), rule()] }),
        () => update(client, 'policies/p', { extend: pick(['q', undefined]) }),
        () => update(client, 'policies/c', { values: [{ action: 'spend', deny: true, when: when() }] }),
        () => update(client, `wallets/${pick(WALLETS)}`, { custom: { tier: pick([1, 2]) } }),
        () => update(client, `wallets/${pick(WALLETS)}`, { access: [rule()] }),
        async () => create(client, 'wallet', { handle: `new${await client.revision()}`, access: [{ policy: 'p' }] }),
      ]
      for (const at of [undefined, undefined, undefined, SOON]) {
        const since = await client.revision()
        const before = await rowsOf(client, { action: ACTIONS })
        for (let count = 0; count < 2; count++) await pick(writes)()
        const rows = await rowsOf(client, { action: ACTIONS, since, at })
        const told = rows.map(({ causes, change, ...row }) => ({
          ...row,
          change: change === 'expired' ? 'lost' : change,
        }))
        expect(sorted(told)).toEqual(sorted(differenceOf(before, await rowsOf(client, { action: ACTIONS, at }))))
        expect(rows.filter(({ causes }) => causes.length === 0)).toEqual([])
        for (const { change, everyone, public: key } of rows)
          seen.add(change).add(everyone ? 'everyone' : key ? 'key' : 'login')
      }
    })
  }
  expect([...seen].sort()).toEqual(['everyone', 'expired', 'extended', 'gained', 'key', 'login', 'lost', 'shortened'])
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

test.each([
  ['the gate names', [{ action: 'access', signer: { public: STRANGER } }], [{ action: 'read' }]],
  [
    'an open rule excludes',
    [{ action: 'access' }],
    [{ action: 'read' }, { action: 'spend', signer: { public: { $ne: STRANGER } } }],
  ],
])('a key that %s has rows of its own, though no signer has it', (_, gate, access) =>
  withLedger([record('wallet', { handle: 'till', access })], async (client) => {
    await update(client, 'ledger', { access: [...(await client.read('ledger')).data.access, ...gate] })
    const rows = await rowsOf(client, { action: ACTIONS })
    expect(rows.filter((row) => row.public === STRANGER).map(({ action }) => action)).toEqual(['read'])
  }),
)

test('a wallet on which a pattern is cut off is not taken for one that matches it', () => {
  const values = [{ action: 'spend', signer: { handle: 's0' }, filter: { 'custom.note': { $regex: 'a' } } }]
  const wallet = (handle, note) => record('wallet', { handle, custom: { note }, access: [{ policy: 'p' }] })
  const policy = record('policy', { handle: 'p', schema: 'access', record: 'wallet', values }, 'active')
  return withLedger([policy, wallet('w1', 'a'), wallet('w2', 'a'.repeat(600_000))], async (client) => {
    const rows = await rowsOf(client, { action: 'spend' })
    expect(rows.filter(({ signer }) => signer === 's0').map((row) => row.wallet)).toEqual(['w1'])
  })
})
