import { expect, test } from 'bun:test'
import { parse } from 'csv-parse/sync'
import { reviewCsv } from '../../src/client/review.ts'
import {
  create,
  drop,
  join,
  joined,
  LATER,
  leave,
  openGate,
  record,
  SIGNERS,
  SOON,
  update,
  withLedger,
} from './ledger.ts'

const policy = (handle, fields) =>
  record('policy', { handle, schema: 'access', record: 'wallet', values: [], ...fields }, 'active')
const control = (handle, when, action = 'spend', kind = 'wallet') => ({
  handle,
  schema: 'control',
  record: kind,
  values: [{ action, deny: true, when }],
})
const OFFICE = [
  record('circle-signer', { circle: 'a', signer: 's0', until: SOON }),
  policy('base', { values: [{ action: 'spend', signer: { $circle: { $in: ['a', 'b'] } } }] }),
  policy('middle', { extend: 'base' }),
  policy('tills', { extend: 'middle' }),
  ...['w1', 'w2'].map((handle) => record('wallet', { handle, access: [{ policy: 'tills' }] })),
]

/** The CSV rows about spending for each step's writes, with `causes` cut down to the records that it names. */
const office = (work) =>
  withLedger(OFFICE, (client) =>
    work(client, async (write, at) => {
      const since = await client.revision()
      await write()
      return parse(await joined(reviewCsv(client, { action: 'spend', since, at })), { columns: true })
        .filter(({ signer }) => [...SIGNERS, '(everyone)'].includes(signer))
        .map((row) => ({
          ...row,
          causes: [...row.causes.matchAll(/revision \d+: \S+ (\S+)/g)].map(([, name]) => name),
        }))
    }),
  )
const atBoth = (row) => ['w1', 'w2'].map((wallet) => ({ wallet, by: 'operator', ...row }))

test('an end date that moves is reported, with the one before', () =>
  office(async (client, after) => {
    const endAt = (until) => async () => {
      await leave(client, 'a', 's0')
      await join(client, { circle: 'a', signer: 's0', until })
    }
    const causes = ['a/s0', 'a/s0']
    expect(await after(endAt(LATER))).toMatchObject(
      atBoth({ change: 'extended', previous_until: SOON, until: LATER, causes }),
    )
    expect(await after(endAt(undefined))).toMatchObject(
      atBoth({ change: 'extended', previous_until: LATER, until: '' }),
    )
    expect(await after(endAt(SOON))).toMatchObject(atBoth({ change: 'shortened', previous_until: '', until: SOON }))
    expect(await after(endAt(SOON))).toEqual([])
    expect(await after(() => join(client, { circle: 'b', signer: 's0', from: SOON, until: LATER }))).toMatchObject(
      atBoth({ change: 'extended', until: LATER, causes: ['b/s0'] }),
    )
  }))

test('a right that is taken away before its end is lost, not expired', () =>
  office(async (client, after) => {
    expect(await after(() => leave(client, 'a', 's0'), LATER)).toMatchObject(
      atBoth({ change: 'lost', causes: ['a/s0'] }),
    )
  }))

test('a signer without a key is scheduled, and then taken off the schedule', () =>
  office(async (client, after) => {
    const row = { signer: 's3', key: '(login)', effect: 'scheduled', from: SOON, causes: ['b/s3'] }
    expect(await after(() => join(client, { circle: 'b', signer: 's3', from: SOON }))).toMatchObject(
      atBoth({ ...row, change: 'gained' }),
    )
    expect(await after(() => leave(client, 'b', 's3'))).toMatchObject(atBoth({ ...row, change: 'lost' }))
  }))

test('a policy between the wallet and the rule is named', () =>
  office(async (client, after) => {
    const extend = (parent) => () => update(client, 'policies/middle', { extend: parent })
    expect(await after(extend(undefined))).toMatchObject(atBoth({ change: 'lost', causes: ['middle'] }))
    expect(await after(extend('base'))).toMatchObject(atBoth({ change: 'gained', causes: ['middle'] }))
  }))

test('each wallet names the control that took its right, and the drop that gave it back', () =>
  office(async (client, after) => {
    const freeze = async () => {
      for (const wallet of ['w1', 'w2'])
        await create(client, 'policy', control(`stop-${wallet}`, `record.handle == "${wallet}"`))
    }
    expect(await after(freeze)).toMatchObject([
      { wallet: 'w1', change: 'lost', by: 'operator', causes: ['stop-w1'] },
      { wallet: 'w2', change: 'lost', by: 'operator', causes: ['stop-w2'] },
    ])
    expect(await after(() => drop(client, 'policies/stop-w2'))).toMatchObject([
      { wallet: 'w2', change: 'gained', causes: ['stop-w2'] },
    ])
  }))

test('a control that keeps a signer out of the ledger is named', () =>
  office(async (client, after) => {
    const shutOut = () => create(client, 'policy', control('out', 'signer.handle == "s0"', 'access', 'ledger'))
    expect(await after(shutOut)).toMatchObject(atBoth({ change: 'lost', causes: ['out'] }))
  }))

test('a later edit does not hide the write that granted a right', () =>
  office(async (client, after) => {
    const rows = await after(async () => {
      await update(client, 'w1', { access: [{ policy: 'tills' }, { action: 'spend', signer: { handle: 's2' } }] })
      await update(client, 'w1', { custom: { note: 'tidied' } })
    })
    expect(rows).toMatchObject([{ signer: 's2', change: 'gained', causes: ['w1', 'w1'] }])
  }))

test('a rule for anyone gives an (everyone) row', () =>
  office(async (client, after) => {
    await openGate(client)
    const everyone = async (write) => (await after(write)).filter(({ signer }) => signer === '(everyone)')
    const row = { wallet: 'w1', key: '', causes: ['w1'] }
    expect(await everyone(() => update(client, 'w1', { access: [{ action: 'spend' }] }))).toMatchObject([
      { ...row, change: 'gained' },
    ])
    expect(await everyone(() => update(client, 'w1', { access: [] }))).toMatchObject([{ ...row, change: 'lost' }])
  }))
