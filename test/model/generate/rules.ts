// Random rules, with every matcher and condition.
import { KEYS } from '../wire.ts'
import { CLAIMS, COMMON_ACTIONS, COMMON_RECORDS, FOUNDER, HANDLES, LABELS, STAFF, STATUSES, TIERS } from './names.ts'

const PATTERNS = ['^t', '@coast$', '^(?!.*@)', 'a', '^[b-g]']

const nameSet = (random, names, anyWeight) =>
  random.weighted(
    [10, () => random.pick(names)],
    [anyWeight, () => 'any'],
    [5, () => ({ $in: random.some([...names, 'any'], 4) })],
    [2, () => ({ $nin: random.some([...names, 'any'], 4) })],
  )

export const filterTest = (random, values) =>
  random.weighted(
    [4, () => random.pick(values)],
    [3, () => ({ $in: random.some(values) })],
    [3, () => ({ $nin: random.some(values, 2) })],
    [1, () => ({ $regex: random.pick(PATTERNS) })],
  )

const keyTest = (random) =>
  random.weighted(
    [6, () => random.pick(STAFF)],
    [4, () => ({ $in: random.some(STAFF, 4) })],
    [1, () => ({ [random.pick(['$eq', '$ne'])]: random.pick(STAFF) })],
    [1, () => ({ $nin: random.some(KEYS, 4) })],
  )

const valueTest = (random, values) =>
  random.weighted(
    [5, () => filterTest(random, values)],
    [3, () => ({ [random.pick(['$eq', '$ne', '$gt', '$gte', '$lt', '$lte'])]: random.pick(values) })],
    [1, () => ({ $isNull: random.chance(0.5) })],
    [1, () => ({ $gte: random.pick(values), $ne: random.pick(values) })],
  )

const customTest = (random) =>
  random.weighted(
    [2, () => ({ tier: valueTest(random, TIERS) })],
    [2, () => ({ grade: valueTest(random, [1, 2, 3]) })],
    [1, () => ({ desk: { floor: valueTest(random, [1, 2]) } })],
  )

const circleTest = (random) =>
  random.weighted(
    [4, () => random.pick(HANDLES.circle)],
    [2, () => ({ $in: random.some(HANDLES.circle) })],
    [1, () => ({ $regex: random.pick(PATTERNS) })],
  )

export function signerMatcher(random, depth = 0) {
  const field = () =>
    random.weighted(
      [5, () => ({ public: keyTest(random) })],
      [4, () => ({ handle: valueTest(random, HANDLES.signer) })],
      [7, () => ({ $circle: circleTest(random) })],
      [2, () => ({ custom: customTest(random) })],
      [1, () => ({ schema: valueTest(random, HANDLES.schema) })],
      [1, () => ({ format: random.pick(['ed25519-raw', { $ne: 'ed25519-raw' }]) })],
      [3, () => ({ $record: 'owner' })],
      [1, () => ({ $ledger: 'owner' })],
      [depth < 2 ? 3 : 0, () => ({ $in: random.several(1, 3, () => signerMatcher(random, depth + 1)) })],
    )
  return { ...field(), ...random.maybe(0.12, field), ...random.maybe(0.08, () => ({ $record: 'owner' })) }
}

function bearerMatcher(random, depth = 0) {
  const claim = random.pick(Object.keys(CLAIMS))
  const field = () =>
    random.weighted(
      [6, () => ({ $signer: signerMatcher(random) })],
      [3, () => ({ [claim]: random.pick(CLAIMS[claim]) })],
      [1, () => ({ hsh: true })],
      [depth < 1 ? 1 : 0, () => ({ $in: random.several(1, 2, () => bearerMatcher(random, depth + 1)) })],
    )
  return { ...field(), ...random.maybe(0.3, field) }
}

const whom = (random) =>
  random.weighted(
    [13, () => ({ signer: signerMatcher(random) })],
    [4, () => ({ bearer: bearerMatcher(random) })],
    [1, () => ({ signer: signerMatcher(random), bearer: bearerMatcher(random) })],
    [2, () => ({})],
  )

export function filter(random) {
  const field = () =>
    random.weighted(
      [2, () => ({ handle: filterTest(random, [...HANDLES.wallet, ...HANDLES.circle]) })],
      [3, () => ({ 'custom.tier': filterTest(random, TIERS) })],
      [1, () => ({ [random.pick(['custom.grade', 'custom.desk.floor'])]: { $nin: random.some([1, 2, '3'], 2) } })],
      [1, () => ({ schema: filterTest(random, HANDLES.schema) })],
      [3, () => ({ 'meta.status': filterTest(random, STATUSES) })],
      [2, () => ({ 'meta.labels': filterTest(random, LABELS) })],
      [2, () => ({ 'meta.domain': filterTest(random, HANDLES.domain) })],
    )
  return { ...field(), ...random.maybe(0.15, field) }
}

const change = (random) =>
  random.weighted(
    [3, () => ({ 'custom.tier': filterTest(random, TIERS) })],
    [1, () => ({ handle: filterTest(random, HANDLES.wallet) })],
    [1, () => ({ [random.pick(['custom.status', 'meta.status'])]: filterTest(random, STATUSES) })],
    [1, () => ({ 'meta.labels': filterTest(random, LABELS) })],
  )

export const recordSet = (random) => nameSet(random, COMMON_RECORDS, 8)

/** `recordOdds` is the chance that the rule names its kinds. */
export function rule(random, recordOdds) {
  const conditions = random.weighted(
    [20, () => ({})],
    [3, () => ({ change: change(random) })],
    [2, () => ({ invoke: 'wallet.canSpendAllChangedRouteTargets' })],
    [0.3, () => ({ invoke: 'intent.canSpendEveryClaimWallet' })],
  )
  const actions = Object.keys(conditions).length > 0 ? ['create', 'update', 'spend'] : COMMON_ACTIONS
  return {
    action: nameSet(random, actions, 5),
    record: random.maybe(recordOdds, () => recordSet(random)),
    ...whom(random),
    filter: random.maybe(0.2, () => filter(random)),
    ...conditions,
  }
}

/** Rules that hold for no one. The store reads a long list through its index, and a short one whole. */
export const padding = (random) =>
  random.chance(0.12) ? random.several(16, 20, () => ({ action: 'limit', signer: { handle: 'nobody' } })) : []

export function accessList(random, most, recordOdds) {
  const reference = () => ({
    policy: random.chance(0.7) ? random.pick(HANDLES.policy) : { $in: random.some(HANDLES.policy) },
  })
  const entry = () => (random.chance(0.3) ? reference() : rule(random, recordOdds))
  return [...padding(random), ...random.several(0, most, entry)]
}

export const FOUNDERS_RULE = { action: 'any', record: 'any', signer: { public: FOUNDER } }

export const gateRules = (random) =>
  random.weighted(
    [6, () => [{ action: 'access' }]],
    [2, () => [{ action: 'access', signer: { public: { $nin: random.some(STAFF, 2) } } }]],
    [2, () => random.several(2, 4, () => ({ action: 'access', ...whom(random) }))],
  )

export function serverRules(random) {
  const admitted = { public: { $ne: random.pick(STAFF) } }
  // A signer rule and a bearer rule together, because a question has no one action to say whether its token counts.
  const door = random.chance(0.85)
    ? [{ action: 'access' }]
    : [
        { action: 'access', record: 'server', signer: admitted },
        { action: 'access', bearer: { $signer: admitted } },
      ]
  const grant = () => ({
    action: nameSet(random, COMMON_ACTIONS, 5),
    record: random.maybe(0.9, () => recordSet(random)),
    filter: random.maybe(0.2, () => filter(random)),
    ...random.pick([{ signer: { public: keyTest(random) } }, { bearer: { $signer: { public: keyTest(random) } } }]),
  })
  return [...door, { action: 'create', record: 'ledger' }, ...(random.chance(0.35) ? random.several(1, 2, grant) : [])]
}
