// Steady mixed load, to see that memory and the WAL stay flat: `bun test/ops/drills/soak.ts [MINUTES] [PER_SECOND]`.
import assert from 'node:assert/strict'
import { generateKeyPair } from '../../../src/client/index.ts'
import { serveProcess, temporaryFolder } from '../../support/cli.ts'
import { signerOf } from '../../support/clients.ts'
import { addWallet, metricsOf, operatorOf, pageOf } from '../operator.ts'
import { isGranted, issuerFlags, loginOf, newAdmin, signedIn } from './logins.ts'

const [minutes = 30, perSecond = 200] = process.argv.slice(2).map(Number)
const TICKS_A_SECOND = 10
const MIB = 2 ** 20

using folder = temporaryFolder()
const flags = ['--rate-limit', '100000', '--trust-proxy', '--decision-log', '/dev/null']
await using server = await serveProcess(['--data', folder.file('data'), ...flags, ...issuerFlags(folder)])

// Every request has a new nonce, token and address, so that each of the server's caches keeps being filled.
const below = (limit) => Math.floor(Math.random() * limit)
const fromAnywhere = (url, init) =>
  fetch(url, { ...init, headers: { ...init.headers, 'x-forwarded-for': `10.${below(256)}.${below(256)}.1` } })
const operator = operatorOf(server, { fetch: fromAnywhere })

await operator.change({ writes: newAdmin(operator, 'lena') })
const lena = signedIn(server, 'lena', { fetch: fromAnywhere })
const eitherAdmin = () => (below(2) ? operator : lena)

// Every other teller has a login in place of a key.
const tellers = []
for (let at = 0; at < 100; at++) {
  const handle = `t${at}`
  const key = at % 2 ? undefined : generateKeyPair()
  const signer = key ? signerOf(handle, key) : { handle, login: loginOf(handle) }
  await operator.send(operator.writes().create('signer', signer))
  tellers.push(
    key ? operatorOf(server, { key, fetch: fromAnywhere }) : signedIn(server, handle, { fetch: fromAnywhere }),
  )
}

let wallets = 0
let begun = 0
async function addOne() {
  const at = begun++
  await addWallet(eitherAdmin(), `w${at}`, { access: [{ action: 'spend', signer: { handle: `t${at % 100}` } }] })
  wallets++
}
await addOne()

async function check() {
  const wallet = below(Math.max(1, wallets - perSecond))
  const teller = Math.random() < 0.5 ? wallet % 100 : below(100)
  assert.equal((await tellers[teller].check(`w${wallet}`, 'spend')).granted, teller === wallet % 100)
}

await operator.send(operator.writes().create('symbol', { handle: 'usd', factor: 100 }))
const controls = [
  { action: 'spend', when: 'has(context.amount) && amount > 900', quorum: [{ $circle: 'admins' }] },
  {
    action: 'spend',
    when: 'has(context.amount)',
    limit: { symbol: 'usd', amount: 1e12, per: ['signer'], seconds: 60 },
  },
]
await operator.send(
  operator.writes().create('policy', { handle: 'controls', schema: 'control', record: 'wallet', values: controls }),
)

async function pay() {
  const wallet = below(Math.max(1, wallets - perSecond))
  const data = {
    handle: crypto.randomUUID(),
    source: `w${wallet}`,
    target: 'acme',
    symbol: 'usd',
    amount: 1 + below(1000),
  }
  const payment = await tellers[wallet % 100].payments.file(data)
  if (payment.status === 'pending') await eitherAdmin().payments.approve(payment)
  await eitherAdmin().payments.commit(payment)
}

let loginsTakenAway = 0
async function joinAndLeave() {
  const handle = crypto.randomUUID()
  const login = signedIn(server, handle, { fetch: fromAnywhere })
  await lena.change({ writes: newAdmin(lena, handle) })
  assert.ok(await isGranted(login, 'w0', 'update'), `the new login ${handle} has no rights`)
  const signer = await lena.read(`signers/${handle}`)
  await lena.send(lena.writes().prove(`signers/${handle}`, signer, { status: 'revoked' }))
  assert.ok(!(await isGranted(login, 'w0', 'update')), `the login ${handle} outlives its end`)
  loginsTakenAway++
}

const MIX = [
  [80, check],
  [1, joinAndLeave],
  [1, () => assert.rejects(signedIn(server, crypto.randomUUID()).check('w0', 'spend'), { status: 401 })],
  [2, pay],
  [1, () => operator.payments.list({ waiting: true })],
  [5, addOne],
  [2, () => operator.list('wallets', { 'data.handle.$regex': `^w|${below(1e9)}` })],
  [2, () => tellers[below(100)].search('wallet', 'spend', { limit: 20 })],
  [2, () => operator.explain('w0', 'spend', { as: `t${below(100)}` })],
  [2, () => assert.rejects(operator.read(crypto.randomUUID()), { status: 404 })],
  [2, async () => (await pageOf(server, `/${crypto.randomUUID()}`)).text()],
].flatMap(([share, request]) => Array(share).fill(request))

const samples = []
const began = performance.now()
let requests = 0
for (let tick = 1; tick <= minutes * 60 * TICKS_A_SECOND; tick++) {
  await Promise.all(Array.from({ length: perSecond / TICKS_A_SECOND }, () => MIX[requests++ % MIX.length]()))
  await Bun.sleep(began + (tick * 1000) / TICKS_A_SECOND - performance.now())
  if (tick % (10 * TICKS_A_SECOND) !== 0) continue
  const metrics = await metricsOf(server)
  const [memory, wal, store] = ['process_resident_memory', 'countersign_wal', 'countersign_store'].map((name) =>
    Number((metrics[`${name}_bytes`] / MIB).toFixed(1)),
  )
  samples.push({ seconds: Math.round((performance.now() - began) / 1000), requests, memory, wal, store })
  console.log(JSON.stringify(samples.at(-1)))
}

function medianMemory(third) {
  const part = samples.slice((third * samples.length) / 3, ((third + 1) * samples.length) / 3)
  return part.map(({ memory }) => memory).sort((one, other) => one - other)[part.length >> 1]
}
const thirds = [0, 1, 2].map(medianMemory)
const largestWal = Math.max(...samples.map(({ wal }) => wal))
console.log(JSON.stringify({ requests, wallets, loginsTakenAway, medianMemoryOfThirds: thirds, largestWal }))
// The caches fill during the first third.
assert.ok(thirds[2] < thirds[1] * 1.1, 'memory is still growing')
assert.ok(largestWal <= 16, 'the WAL is not bounded')
