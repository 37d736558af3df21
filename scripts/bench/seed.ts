// Writes the bank into a store, through the code that seeds a first run.
import { existsSync, renameSync, rmSync } from 'node:fs'
import { native } from '../../src/crypto/native.ts'
import { hashOf } from '../../src/crypto/proof.ts'
import { MAIN } from '../../src/engine/request.ts'
import type { Wanted } from '../../src/layout/layout.ts'
import { seedRecords } from '../../src/layout/seed.ts'
import { linkHandle } from '../../src/schema/handles.ts'
import type { Kind } from '../../src/schema/kinds.ts'
import type { AccessEntry, SignerMatcher } from '../../src/schema/rules.ts'
import { runFirst } from '../../src/server/first-run.ts'
import { openStore } from '../../src/server/open-store.ts'
import {
  CIRCLES,
  circleOf,
  circlesIn,
  DOMAINS,
  keyOf,
  POLICIES,
  policyOf,
  signerAt,
  VISIBLE,
  walletAt,
} from './bank.ts'

export interface Variant {
  wallets: number
  /** Further policies in force, or rules on the ledger, that name people who never ask. */
  extra?: 'policies' | 'rules'
}

const EXTRA = { policies: 10_000, rules: 999 }
const WALLETS_AT_ONCE = 20_000

const record = (kind: Kind, data: object, status?: string): Wanted =>
  ({ kind, handle: Reflect.get(data, 'handle'), data, status, place: { file: 'bench' } }) as Wanted

const signer = (handle: string): Wanted =>
  record('signer', { handle, format: 'ed25519-raw', public: keyOf(handle).public })

const policy = (handle: string, matcher: SignerMatcher): Wanted =>
  record(
    'policy',
    { handle, schema: 'access', record: 'wallet', values: [{ action: { $in: ['spend', 'read'] }, signer: matcher }] },
    'active',
  )

const range = (count: number): number[] => Array.from({ length: count }, (_, index) => index)

function someoneElse(index: number): SignerMatcher {
  const name = `other${index}`
  return [{ public: keyOf(name).public }, { handle: name }, { $circle: name }][index % 3] as SignerMatcher
}

function* frame({ extra }: Variant): Generator<Wanted> {
  for (const index of range(DOMAINS)) {
    yield record('domain', {
      handle: `d${index}`,
      access: [{ action: 'read', record: 'wallet', signer: { $circle: `c${index}` } }],
    })
  }
  for (const index of range(CIRCLES)) yield record('circle', { handle: `c${index}` })
  for (const index of range(POLICIES)) yield policy(`p${index}`, { $circle: { $in: circlesIn(index) } })
  for (const index of range(extra === 'policies' ? EXTRA.policies : 0)) yield policy(`x${index}`, someoneElse(index))
  yield signer('viewer')
}

function* customers(from: number, to: number, wallets: number): Generator<Wanted> {
  for (let index = from; index < to; index++) {
    const handle = signerAt(index)
    const link = { circle: circleOf(index), signer: handle }
    const access: AccessEntry[] = [{ action: 'spend', signer: { handle } }, { policy: policyOf(index) }]
    if (index % Math.floor(wallets / VISIBLE) === 0) access.push({ action: 'query', signer: { handle: 'viewer' } })
    yield signer(handle)
    yield { ...record('circle-signer', link), handle: linkHandle(link.circle, handle) }
    yield record('wallet', { handle: walletAt(index), access })
  }
}

function extraRules({ extra }: Variant): AccessEntry[] {
  if (extra === 'policies') return [{ policy: { $in: range(EXTRA.policies).map((index) => `x${index}`) } }]
  return range(extra ? EXTRA.rules : 0).map((index) => ({
    action: 'spend',
    record: 'wallet',
    signer: someoneElse(index),
  }))
}

/** Gives the data folder, which is kept for the next run. It is the default, closed `main` with the bank added. */
export function seeded(parent: string, variant: Variant): string {
  const { wallets, extra } = variant
  const folder = `${parent}/store-${wallets}${extra ? `-${extra}` : ''}`
  if (existsSync(folder)) return folder
  const draft = `${folder}.draft`
  const operator = keyOf('operator').public
  rmSync(draft, { recursive: true, force: true })
  runFirst(draft, { mode: 'closed', operator })
  const store = openStore(draft, 'write')
  store.db.exec('PRAGMA cache_size = -500000')
  const add = (records: Iterable<Wanted>): void =>
    store.write(MAIN, Date.now(), (transaction) =>
      seedRecords({ store, serverRules: [] }, transaction, records, operator),
    )
  add(frame(variant))
  store.write(MAIN, Date.now(), (transaction) => {
    const { ledger } = transaction.view
    const data = {
      ...ledger.data,
      parent: ledger.row.hash,
      access: [...(ledger.data.access ?? []), ...extraRules(variant)],
    }
    if (extra) transaction.update(ledger, hashOf(native, data), data, { proofs: [], signers: [] })
  })
  for (let from = 0; from < wallets; from += WALLETS_AT_ONCE) {
    console.error(`Seeding ${folder}: ${from} of ${wallets} wallets`)
    add(customers(from, Math.min(from + WALLETS_AT_ONCE, wallets), wallets))
  }
  store.close()
  renameSync(draft, folder)
  return folder
}
