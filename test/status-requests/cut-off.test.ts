import { afterAll, expect, test } from 'bun:test'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { rawLedger } from '../api/raw-ledger.ts'
import { startServer } from '../support/server.ts'

const server = startServer()
afterAll(() => server.close())

const role = { $regex: '[a-z]*(manager|boss)$' }
const LONG = 'a'.repeat(600_000)

test('a request on which a pattern is cut off is left out and counted, and the others are listed', async () => {
  const { create, prove, get } = await rawLedger(server)
  for (const handle of ['till', 'vault']) {
    const wallet = await create('wallets', { handle, custom: { role: handle === 'till' ? LONG : '' } })
    const values = [{ status: 'frozen', quorum: [{ handle: 'ben' }, { handle: 'eva' }] }]
    await create('policies', { handle, schema: 'status', record: 'wallet', filter: { handle }, values })
    expect((await prove(`wallets/${handle}`, wallet, { status: 'frozen' })).outcome).toBe('200')
  }
  const values = [{ quorum: [] }]
  await create('policies', {
    handle: 'by-role',
    schema: 'status',
    record: 'wallet',
    filter: { 'custom.role': role },
    values,
  })

  const { outcome, data, meta } = await get('status-requests')
  expect(outcome).toBe('200')
  expect(data.map(({ target }) => target)).toEqual(['wallets/vault'])
  expect(meta.proofs[0].custom.undecided).toBe(1)
})

test('a signer on whom a pattern is cut off does not fill that place, and keeps no one else from it', async () => {
  const { owner, create, prove, get } = await rawLedger(server)
  const eva = generateKeyPair()
  await create('signers', {
    handle: 'ben',
    format: owner.format,
    public: owner.public,
    custom: { role: `${LONG}boss` },
  })
  await create('signers', { handle: 'eva', format: owner.format, public: eva.public, custom: { role: 'manager' } })
  const wallet = await create('wallets', { handle: 'till', access: [{ action: 'any', record: 'any' }] })
  const values = [{ status: 'frozen', quorum: [{ custom: { role } }, { handle: 'ben' }] }]
  await create('policies', { handle: 'freezing', schema: 'status', record: 'wallet', values })

  expect((await prove('wallets/till', wallet, { status: 'frozen' })).meta.status).toBe('created')
  const [{ quorums }] = (await get('status-requests')).data
  expect(quorums).toEqual([{ policy: 'freezing', missing: [{ custom: { role } }] }])
  expect((await prove('wallets/till', wallet, { status: 'frozen' }, eva)).meta.status).toBe('frozen')
})
