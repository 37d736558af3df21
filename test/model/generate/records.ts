// Random data for each kind of record.
import { all, find } from '../reference/ledger.ts'
import { KEYS } from '../wire.ts'
import { CONTROL_HANDLES, controlPolicy } from './controls.ts'
import { FOUNDER, HANDLES, LABELS, LEDGER, STAFF, STATUSES, TIERS } from './names.ts'
import {
  accessList,
  FOUNDERS_RULE,
  filter,
  filterTest,
  gateRules,
  padding,
  recordSet,
  rule,
  signerMatcher,
} from './rules.ts'

export const custom = (random) =>
  random.maybe(0.8, () => ({
    tier: random.maybe(0.8, () => (random.chance(0.2) ? random.some(TIERS) : random.pick(TIERS))),
    grade: random.maybe(0.7, () => random.pick([1, 2, 3, '2', '3', null, [1, '2'], [[3]]])),
    desk: random.maybe(0.4, () => random.pick([{ floor: 1 }, { floor: 2 }, [{ floor: 1 }, { floor: '2' }]])),
  }))

export const ledgerData = (random, policyOdds) => ({
  handle: LEDGER,
  custom: custom(random),
  config: {
    'access.strategy': random.chance(policyOdds) ? 'policy-based' : random.pick(['record-based', undefined]),
    'domain.resolutionFromHandleEnabled': random.maybe(0.15, () => random.chance(0.3)),
  },
  access: [FOUNDERS_RULE, ...gateRules(random), ...accessList(random, 5, 0.8)],
})

/** What keeps a ledger usable once it is policy-based. */
export const rootPolicy = (random) => ({
  handle: 'root',
  schema: 'access',
  values: [FOUNDERS_RULE, ...gateRules(random)],
})

const accessPolicy = (random) => ({
  schema: 'access',
  record: random.maybe(0.6, () => recordSet(random)),
  filter: random.maybe(0.25, () => filter(random)),
  extend: random.maybe(0.45, () => random.pick(HANDLES.policy)),
  values: [...random.several(1, 3, () => rule(random, 0.3)), ...padding(random)],
})

function statusPolicy(random) {
  const member = () => (random.chance(0.5) ? { public: { $in: random.some(STAFF, 9) } } : signerMatcher(random))
  const value = () => ({
    status: random.maybe(0.6, () => (random.chance(0.4) ? random.pick(STATUSES) : { $in: random.some(STATUSES, 5) })),
    quorum: random.several(random.chance(0.2) ? 0 : 1, 2, member),
  })
  return {
    schema: 'status',
    record: random.pick(['wallet', 'wallet', 'wallet', 'signer', 'circle', { $in: ['wallet', 'domain'] }, undefined]),
    filter: random.maybe(0.45, () =>
      random.chance(0.4) ? { 'meta.labels': filterTest(random, LABELS) } : filter(random),
    ),
    values: random.several(1, 2, value),
  }
}

function signerKey(random, ledger, handle) {
  const held = STAFF.filter((key) => ledger.holders[key] === handle)
  const free = STAFF.filter((key) => ledger.holders[key] === undefined)
  const current = find(ledger, 'signer', handle)?.data.public
  if (KEYS.includes(current) && random.chance(0.5)) return current
  if (random.chance(0.15) || free.length < 2) return random.pick([FOUNDER, ...STAFF, ...held, ...held])
  return random.pick([...free, ...held, ...held])
}

const route = (random) => ({
  action: random.pick(['forward', 'debit', 'credit']),
  target: random.pick(HANDLES.wallet.slice(0, 4)),
})

const OWN_FIELDS = {
  wallet: (random) => ({ routes: random.maybe(0.5, () => random.several(1, 2, () => route(random))) }),
  signer: (random, ledger, handle) => ({ format: 'ed25519-raw', public: signerKey(random, ledger, handle) }),
  circle: () => ({}),
  symbol: () => ({ factor: 100 }),
  domain: (random) => ({ access: accessList(random, 4, 0.8) }),
  policy: (random, _ledger, handle) =>
    (random.chance(handle === 'hours' ? 0.9 : 0.12) ? statusPolicy : accessPolicy)(random),
  schema: (random) => ({
    record: random.pick(['wallet', 'signer']),
    format: 'json-schema',
    schema: { type: 'object' },
  }),
}

export function recordData(random, ledger, kind, handle) {
  if (kind === 'ledger') return ledgerData(random, 0.4)
  if (handle === 'root') return rootPolicy(random)
  if (CONTROL_HANDLES.includes(handle) && random.chance(0.8)) return { handle, ...controlPolicy(random) }
  const schemas = all(ledger, 'schema').filter((schema) => schema.data.record === kind)
  return {
    handle,
    schema: random.maybe(0.9, () => random.pick(schemas)?.handle),
    custom: custom(random),
    access: random.maybe(0.8, () => accessList(random, 3, 0.3)),
    ...OWN_FIELDS[kind](random, ledger, handle),
  }
}
