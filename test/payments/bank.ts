// A small bank for tests of payments: two tellers, three managers and two payout services.
import { Client } from '../../src/client/client.ts'
import { native } from '../../src/crypto/native.ts'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { operatorOf } from '../ops/operator.ts'
import { signerOf } from '../support/clients.ts'

export const PEOPLE = ['tia', 'tom', 'mia', 'max', 'mo', 'payout', 'payout2', 'reader', 'nobody']
export const newKeys = () => Object.fromEntries(PEOPLE.map((handle) => [handle, generateKeyPair()]))

const MANAGER = { $circle: 'managers' }
export const TWO_MANAGERS = { action: 'spend', when: 'context.amount > 1000', quorum: [MANAGER, MANAGER] }

const among = (...handles) => ({ $in: handles.map((handle) => ({ handle })) })
export const WALLET_RULES = [
  { action: 'spend', signer: among('tia', 'tom', 'mia') },
  { action: 'commit', signer: among('payout', 'payout2') },
  { action: 'read', bearer: { $signer: { handle: 'reader' } } },
]

export const controlsOf = (values) => ({ handle: 'controls', schema: 'control', record: 'wallet', values })

/** Makes the ledger with the operator's client for `main`, and gives a client for each person and for `owner`. */
export async function openBank(operator, clientFor, controls = [TWO_MANAGERS], keys = newKeys(), ledger = 'bank') {
  const access = [
    { action: 'any', record: 'any', signer: { public: operator.key.public } },
    { action: 'any', record: 'any', bearer: { $signer: { public: operator.key.public } } },
    { action: 'access' },
  ]
  const { method, path, body } = operator.writes(ledger).create('ledger', { handle: ledger, access })
  await operator.exchange(method, path, body)
  const owner = await clientFor(operator.key, ledger)
  const writes = owner.writes()
  await owner.change({
    writes: [
      ...PEOPLE.map((handle) => writes.create('signer', signerOf(handle, keys[handle]))),
      writes.create('circle', { handle: 'managers' }),
      ...['mia', 'max', 'mo'].map((signer) => writes.link({ circle: 'managers', signer })),
      ...['usd', 'eur'].map((handle) => writes.create('symbol', { handle, factor: 100 })),
      ...['till', 'vault'].map((handle) => writes.create('wallet', { handle, access: WALLET_RULES })),
      writes.create('policy', controlsOf(controls)),
    ],
  })
  const clients = await Promise.all(PEOPLE.map(async (handle) => [handle, await clientFor(keys[handle], ledger)]))
  return { ...Object.fromEntries(clients), owner, keys }
}

/** The bank on a server from `serveProcess`. */
export const bankOn = (server, controls = undefined) =>
  openBank(
    operatorOf(server),
    (key, ledger) => Client.connect({ url: server.url, key, ledger, backend: native }),
    controls,
  )

let filed = 0
export const order = (amount, more = {}) => ({
  handle: `p${++filed}`,
  source: 'till',
  target: 'acme',
  symbol: 'usd',
  amount,
  ...more,
})
