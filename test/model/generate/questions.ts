// Random questions, in every way that the server can be asked.
import { all } from '../reference/ledger.ts'
import { ACTIONS } from '../reference/questions.ts'
import { KEYS } from '../wire.ts'
import { anyCaller, anyKind, anyTarget, founder } from './callers.ts'
import { COMMON_ACTIONS, COMMON_RECORDS, HANDLES, KINDS, STAFF, START, STATUSES } from './names.ts'

const anyAction = (random) => random.pick(random.chance(0.95) ? COMMON_ACTIONS : ACTIONS)
const listedKind = (random) => random.pick([...KINDS, 'wallet', 'wallet', 'wallet', 'wallet'])
const pageSize = (random) => random.pick([1, 2, 3, undefined])

function kindAsked(random, { kind }) {
  // A domain holds no ledger, and the specification does not say what asking it about one means.
  if (kind === 'domain') return random.pick([...COMMON_RECORDS.filter((name) => !name.startsWith('ledger')), 'any'])
  if (kind === 'ledger') return random.pick([...COMMON_RECORDS, 'any', 'server'])
  return random.pick([
    kind,
    `${kind}-proof`,
    `${kind}-proof`,
    'circle-signer',
    kind === 'circle' ? 'circle-signer' : 'symbol',
  ])
}

function asked(random, target, setOdds) {
  const one = (make) => (random.chance(setOdds) ? { $in: [...new Set(random.several(1, 3, make))] } : make())
  const general = target.kind === 'ledger' || target.kind === 'domain'
  return {
    action: one(() => (random.chance(0.04) ? 'any' : anyAction(random))),
    record: random.maybe(general ? 0.7 : 0.3, () => one(() => kindAsked(random, target))),
  }
}

const someone = (random, ledger) =>
  random.weighted(
    [10, () => random.pick(STAFF)],
    [8, () => random.pick(all(ledger, 'signer')).handle],
    [1, () => random.pick(HANDLES.signer)],
  )

function past(random, { ledger, now }) {
  const revision = random.chance(0.03) ? random.pick([0, ledger.revision + 1]) : random.between(1, ledger.revision)
  const moment = new Date(START + 500 * random.between(-1, (now - START) / 500 + 10)).toISOString()
  return random.pick([revision, revision, moment, { revision, moment }])
}

const revealer = (random) => (random.chance(0.88) ? founder(random) : anyCaller(random))

function viewpoint(random, view, ownOdds = 0.55) {
  if (random.chance(ownOdds)) return { caller: anyCaller(random) }
  const at = random.maybe(0.55, () => past(random, view))
  const as = random.maybe(at === undefined ? 1 : 0.9, () => someone(random, view.ledger))
  const proofs = random.some(KEYS, 2)
  return { caller: { ...revealer(random), proofs }, as, at }
}

const reader = (random) => ({ ...anyCaller(random), proofs: [] })

function authzen(random, { ledger }) {
  const evaluation = () => ({
    as: someone(random, ledger),
    action: anyAction(random),
    target: anyTarget(random, ledger),
  })
  const caller = { ...revealer(random), proofs: [] }
  const semantic = random.pick(['execute_all', 'execute_all', 'deny_on_first_deny', 'permit_on_first_permit'])
  return random.weighted(
    [1, () => ({ way: 'evaluation', caller, ...evaluation() })],
    [1, () => ({ way: 'evaluations', caller, semantic, checks: random.several(1, 8, evaluation) })],
    [1, () => ({ way: 'search/action', caller, ...evaluation(), limit: pageSize(random) })],
    [1, () => ({ way: 'search/subject', caller, ...evaluation(), limit: pageSize(random) })],
    [1, () => ({ way: 'search/resource', caller, ...evaluation(), kind: listedKind(random), limit: pageSize(random) })],
  )
}

/** `touched` is the record that was just written: a stale index would show there first. */
export function anyQuestion(random, view, touched) {
  const { ledger } = view
  const aim = () => (random.chance(0.25) ? touched : anyTarget(random, ledger, anyKind(random)))
  const target = aim()
  const checkOn = (on) => ({ target: on, question: asked(random, on, 0.2) })
  const circle = anyTarget(random, ledger, 'circle')
  const status = random.maybe(0.2, () => random.pick(STATUSES))
  const limit = pageSize(random)
  return random.weighted(
    [5, () => ({ way: 'check', ...checkOn(target), ...viewpoint(random, view) })],
    [3, () => ({ way: 'batch', checks: random.several(4, 16, () => checkOn(aim())), ...viewpoint(random, view) })],
    [2, () => ({ way: 'actions', target, ...viewpoint(random, view) })],
    [2, () => ({ way: 'explain', target, question: asked(random, target, 0), ...viewpoint(random, view, 0.05) })],
    [
      4,
      () => ({ way: 'search', action: anyAction(random), kind: listedKind(random), limit, ...viewpoint(random, view) }),
    ],
    [
      3,
      () => ({
        way: 'who',
        target,
        action: anyAction(random),
        limit,
        caller: revealer(random),
        at: random.maybe(0.4, () => past(random, view)),
      }),
    ],
    [
      2,
      () => ({ way: 'read', target, suffix: random.pick(['', '', '/changes', '/changes/1']), caller: reader(random) }),
    ],
    [2, () => ({ way: 'list', kind: listedKind(random), status, limit, caller: reader(random) })],
    [0.7, () => ({ way: 'members', target: circle, caller: reader(random) })],
    [0.7, () => ({ way: 'member', target: circle, signer: random.pick(HANDLES.signer), caller: reader(random) })],
    [4, () => authzen(random, view)],
  )
}
