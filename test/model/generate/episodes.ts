// Short runs of writes that belong together, which single random writes would rarely line up.
// Each is a list of functions from the view to a step.
import { schemasFor } from '../reference/guards.ts'
import { all, ledgerRecord } from '../reference/ledger.ts'
import { founder } from './callers.ts'
import { LABELS, STAFF } from './names.ts'
import { filterTest, signerMatcher } from './rules.ts'

const wallet = (handle) => ({ kind: 'wallet', handle })

export function walletWrite({ ledger }, way, handle, data) {
  const [schema] = schemasFor(ledger, 'wallet', undefined)
  return { way, target: wallet(handle), data: { handle, schema, ...data } }
}

const who = (random, handle, at = undefined) => ({
  way: 'who',
  target: wallet(handle),
  action: 'spend',
  caller: founder(random),
  at,
})

/** Three keys vote on a wallet's status, and change their minds. An update may wipe their votes. */
function vote(random) {
  const voters = [random.pick(STAFF), random.pick(STAFF), random.pick(STAFF)]
  const member = () => (random.chance(0.85) ? { public: { $in: random.some(voters, 4) } } : signerMatcher(random))
  const values = [{ status: 'created', quorum: [] }, { quorum: random.several(2, random.pick([2, 2, 3]), member) }]
  const policy = { handle: 'vote', schema: 'status', record: 'wallet', filter: { handle: 'vault' }, values }
  const access = [{ action: 'create', record: 'wallet-proof' }]
  const ballot = () => ({
    way: 'prove',
    target: wallet('vault'),
    status: random.pick(['frozen', 'frozen', 'frozen', 'active']),
    caller: { proofs: [random.pick(voters)] },
  })
  const wipe = (view) => walletWrite(view, 'update', 'vault', { access })
  return [
    (view) => walletWrite(view, 'create', 'vault', { access }),
    () => ({ way: 'create', target: { kind: 'policy', handle: 'vote' }, data: policy }),
    ...random.several(5, 7, () => (random.chance(0.12) ? wipe : ballot)),
  ]
}

/** A status policy picks a wallet by a label, which two keys try to pull, alone and together. */
function unfreeze(random) {
  const voters = STAFF.slice(0, 2)
  const values = [
    { status: 'created', quorum: [] },
    { status: { $in: ['frozen', 'active'] }, quorum: voters.map((key) => ({ public: key })) },
  ]
  const policy = { handle: 'guard', schema: 'status', record: 'wallet', filter: { 'meta.labels': 'red' }, values }
  const access = [{ action: 'create', record: 'wallet-proof' }]
  const ballot =
    (_ = undefined, index = 0) =>
    () => ({
      way: 'prove',
      target: wallet('escrow'),
      status: random.pick(['active', 'active', 'active', 'active', 'created', undefined]),
      labels: random.pick([{ $pull: 'red' }, { $pull: 'red' }, { $pull: 'red' }, ['blue'], undefined]),
      caller: { proofs: [voters[index % 2]] },
    })
  return [
    (view) => ({ ...walletWrite(view, 'create', 'escrow', { access }), labels: ['red'] }),
    () => ({ way: 'create', target: { kind: 'policy', handle: 'guard' }, data: policy }),
    ...random.several(3, 6, ballot),
    ...voters.map((key) => () => ({
      ...ballot()(),
      status: 'active',
      labels: { $pull: 'red' },
      caller: { proofs: [key] },
    })),
  ]
}

/** A rule and a status policy exclude a value that a wallet holds in a list, or as text. */
function disguise(random) {
  const filter = { 'custom.flag': { $nin: [7] } }
  const custom = { flag: random.pick([7, '7', [7], [1, '7'], 8]) }
  const values = [{ status: 'created', quorum: [] }]
  const policy = { handle: 'unflagged', schema: 'status', record: 'wallet', values }
  return [
    (view) => walletWrite(view, 'create', 'flagged', { custom, access: [{ action: 'spend', filter }] }),
    () => who(random, 'flagged'),
    () => ({
      way: 'create',
      target: { kind: 'policy', handle: 'unflagged' },
      data: { ...policy, filter: { ...filter, handle: 'flagged' } },
    }),
    () => ({ way: 'prove', target: wallet('flagged'), status: 'active' }),
  ]
}

/** Anyone may sign a wallet, but for one status or one label. */
function overreach(random) {
  const change = random.pick([{ 'meta.status': { $nin: ['frozen'] } }, { 'meta.labels': { $nin: ['blue'] } }])
  const attempt = () => ({
    way: 'prove',
    target: wallet('ledge'),
    status: random.pick(['frozen', 'active', undefined]),
    labels: random.pick([['blue'], { $pull: 'blue' }, undefined]),
    caller: { proofs: [random.pick(STAFF)] },
  })
  return [
    (view) => walletWrite(view, 'create', 'ledge', { access: [{ action: 'create', record: 'wallet-proof', change }] }),
    ...random.several(2, 4, () => attempt),
  ]
}

/** A link ends, and someone asks about the moments around its end. */
function standIn(random) {
  const link = { way: 'link', target: { kind: 'circle', handle: 'relief' } }
  let ends = 0
  return [
    () => ({ way: 'create', target: link.target, data: { handle: 'relief' } }),
    (view) => walletWrite(view, 'create', 'kiosk', { access: [{ action: 'spend', signer: { $circle: 'relief' } }] }),
    ({ ledger, now }) => {
      ends = now + 1000 * random.between(1, 3)
      return { ...link, signer: all(ledger, 'signer').at(-1).handle, until: new Date(ends).toISOString() }
    },
    ...[-1, 0].map((offset) => () => who(random, 'kiosk', new Date(ends + offset).toISOString())),
    () => who(random, 'kiosk'),
  ]
}

/** A key that may spend from one wallet routes another to it, and elsewhere. */
function reroute(random) {
  const key = random.pick(STAFF)
  const access = [{ action: 'update', invoke: 'wallet.canSpendAllChangedRouteTargets' }]
  const route = () => ({
    action: random.pick(['forward', 'debit', 'credit']),
    target: random.pick(['purse', 'purse', 'relay', 'till']),
  })
  const first = { action: 'forward', target: 'relay' }
  const attempt = (view) => ({
    ...walletWrite(view, 'update', 'relay', { access, routes: [first, ...random.several(1, 2, route)] }),
    caller: { proofs: [key] },
  })
  return [
    (view) => walletWrite(view, 'create', 'purse', { access: [{ action: 'spend', signer: { public: key } }] }),
    (view) => walletWrite(view, 'create', 'relay', { access, routes: [first] }),
    ...random.several(2, 4, () => attempt),
  ]
}

/** A wallet's labels come and go under a rule that filters on them. */
function relabel(random) {
  const access = [{ action: 'spend', filter: { 'meta.labels': filterTest(random, LABELS) } }]
  const edits = [...LABELS.map((label) => [label]), { $pull: random.pick(LABELS) }]
  return [
    (view) => walletWrite(view, 'create', 'tagged', { access }),
    ...edits.flatMap((labels) => [
      () => ({ way: 'prove', target: wallet('tagged'), labels }),
      () => who(random, 'tagged'),
    ]),
  ]
}

/** A signer is switched off and on again, under a rule that any token would meet. */
function suspend(random) {
  const access = [{ action: 'spend', bearer: { iss: 'app' } }]
  const mark = (status) => (view) => ({
    way: 'prove',
    target: { kind: 'signer', handle: all(view.ledger, 'signer').at(-1).handle },
    status,
  })
  return [
    (view) => walletWrite(view, 'create', 'counter', { access }),
    ...[random.pick(['inactive', 'revoked']), 'active'].flatMap((status) => [
      mark(status),
      () => who(random, 'counter'),
    ]),
  ]
}

/** An owner of the ledger searches for a wallet that is granted to it only as such. */
function cofound(random) {
  const access = [{ action: 'issue', signer: { $ledger: 'owner' } }]
  return [
    (view) => walletWrite(view, 'create', 'reserve', { access }),
    ({ ledger }) => ({
      way: 'search',
      action: 'issue',
      kind: 'wallet',
      as: ledgerRecord(ledger).owners.at(-1),
      caller: founder(random),
    }),
    () => ({ way: 'check', target: wallet('reserve'), question: { action: 'issue' }, caller: founder(random) }),
  ]
}

/** A policy extends another, either of them in a domain, and a wallet outside any domain refers to the heir. */
export function inheritance(random) {
  const policy = (handle, data) => (view) => ({
    way: 'create',
    target: { kind: 'policy', handle },
    data: { handle, schema: 'access', record: 'wallet', ...data },
    domain: random.maybe(0.5, () => random.pick(all(view.ledger, 'domain'))?.handle),
  })
  return [
    policy('parent', { values: [{ action: 'spend' }] }),
    policy('heir', { extend: 'parent', values: [{ action: 'limit' }] }),
    () => ({ way: 'prove', target: { kind: 'policy', handle: 'heir' }, status: 'active' }),
    (view) => walletWrite(view, 'create', 'estate', { access: [{ policy: 'heir' }] }),
    () => who(random, 'estate'),
  ]
}

export const episodes = (random) =>
  [vote, unfreeze, disguise, overreach, standIn, reroute, relabel, suspend, cofound].flatMap((episode) =>
    random.chance(0.55) ? episode(random) : [],
  )
