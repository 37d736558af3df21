// Random questions, in every way that the server can be asked.
import { may, subjectOf } from '../reference/decide.ts'
import { all, find } from '../reference/ledger.ts'
import { ACTIONS } from '../reference/matchers.ts'
import { keyOf, standIn } from '../reference/questions.ts'
import { anyCaller, anyTarget, founder } from './callers.ts'
import { COMMON_ACTIONS, COMMON_RECORDS, FOUNDER, HANDLES, LABELS, STAFF, START, STATUSES } from './names.ts'

const anyAction = (random) => random.pick(random.chance(0.95) ? COMMON_ACTIONS : ACTIONS)
const revealer = (random) => (random.chance(0.9) ? founder(random) : anyCaller(random))
const reader = (random) => ({ ...anyCaller(random), proofs: [] })

const someone = (random, ledger) =>
  random.weighted(
    [10, () => random.pick(STAFF)],
    [8, () => random.pick(all(ledger, 'signer')).handle],
    [1, () => random.pick(HANDLES.signer)],
  )

/** Most random requests are refused, so more often than not this draws again until one is granted. */
function leaningToYes(random, view, draw) {
  const isGranted = ({ caller, as, action, target }) => {
    const record = find(view.ledger, target.kind, target.handle)
    const asker = as === undefined ? caller : standIn(keyOf(view.ledger, as) ?? 'no key')
    return (
      record && ![...asker.proofs, asker.token?.key].includes(FOUNDER) && may(view, asker, action, subjectOf(record))
    )
  }
  let request = draw()
  for (let left = random.chance(0.6) ? 12 : 0; left > 0 && !isGranted(request); left--) request = draw()
  return request
}

function kindAsked(random, { kind }) {
  if (kind === 'ledger' || kind === 'domain') return random.pick([...COMMON_RECORDS, 'any', 'server'])
  const other = kind === 'circle' ? 'circle-signer' : `${kind}-proof`
  return random.pick([kind, `${kind}-proof`, `${kind}-proof`, other, other, 'symbol', 'any'])
}

function asked(random, { target, action }, setOdds) {
  const oneOrSet = (first, another) => (random.chance(setOdds) ? { $in: [...new Set([first, another])] } : first)
  const general = target.kind === 'ledger' || target.kind === 'domain'
  return {
    action: oneOrSet(random.chance(0.04) ? 'any' : action, anyAction(random)),
    record: random.maybe(general ? 0.7 : 0.3, () => oneOrSet(kindAsked(random, target), kindAsked(random, target))),
  }
}

function past(random, { ledger, now }) {
  const recent = random.chance(0.7)
  const stored = random.between(recent ? Math.max(1, ledger.revision - 10) : 1, ledger.revision)
  const revision = random.chance(0.03) ? random.pick([0, ledger.revision + 1]) : stored
  const moment = new Date(now - 500 * random.between(-10, recent ? 30 : (now - START) / 500 + 1)).toISOString()
  return random.pick([revision, revision, moment, { revision, moment }])
}

/** Whose answer is asked for, and from when. */
function viewpoint(random, view, ownOdds) {
  if (random.chance(ownOdds)) return { caller: anyCaller(random) }
  const at = random.maybe(0.55, () => past(random, view))
  const as = random.maybe(at === undefined ? 1 : 0.9, () => someone(random, view.ledger))
  return { caller: { ...revealer(random), proofs: random.some(STAFF, 2) }, as, at }
}

export const listOptions = (random, odds) => ({
  status: random.maybe(odds, () => random.pick(STATUSES)),
  label: random.maybe(odds, () => random.pick(LABELS)),
  oldestFirst: random.maybe(0.4, () => true),
})

/** `touched` is the record that was just written: a stale index would show there first. */
export function anyQuestion(random, view, touched) {
  const { ledger } = view
  const limit = random.pick([1, 2, 3, undefined])
  const aim = () => (random.chance(0.25) ? touched : anyTarget(random, ledger))
  const stored = () => anyTarget(random, ledger, random.pick([...Object.keys(HANDLES), 'wallet', 'wallet', 'wallet']))
  const circle = () => anyTarget(random, ledger, 'circle')
  const request = (from, target = aim) =>
    leaningToYes(random, view, () => ({ action: anyAction(random), target: target(), ...from() }))
  const anyone = () => viewpoint(random, view, 0.55)
  const subject = () => ({ as: someone(random, ledger) })
  const reading = (action, target) => request(() => ({ caller: reader(random), action }), target)
  const gateway = { caller: { ...revealer(random), proofs: [] } }

  const checkOf = ({ action, ...rest }, setOdds) => ({ ...rest, question: asked(random, { action, ...rest }, setOdds) })
  const kindOf = ({ target, ...rest }) => ({ ...rest, kind: target.kind, limit })
  const withoutAction = ({ action: _, ...rest }) => rest
  function batch() {
    const { caller, as, at } = request(anyone)
    const checks = random.several(4, 12, () =>
      checkOf(
        request(() => ({ caller, as })),
        0.2,
      ),
    )
    return { way: 'batch', caller, as, at, checks: checks.map(({ target, question }) => ({ target, question })) }
  }
  function who() {
    const { target, action } = request(subject)
    return {
      way: 'who',
      target,
      action,
      limit,
      caller: revealer(random),
      at: random.maybe(0.4, () => past(random, view)),
    }
  }
  const semantic = random.pick(['execute_all', 'execute_all', 'deny_on_first_deny', 'permit_on_first_permit'])
  const status = random.maybe(0.2, () => random.pick(STATUSES))
  const suffix = random.pick(['', '', '/changes', '/changes/1'])

  return random.weighted(
    [5, () => ({ way: 'check', ...checkOf(request(anyone), 0.2) })],
    [4, batch],
    [2, () => ({ way: 'actions', ...withoutAction(request(anyone)) })],
    [
      2,
      () => ({
        way: 'explain',
        ...checkOf(
          request(() => viewpoint(random, view, 0.05)),
          0,
        ),
      }),
    ],
    [4, () => ({ way: 'search', ...kindOf(request(anyone, stored)) })],
    [3, who],
    [2, () => ({ way: 'read', ...withoutAction(reading('read', aim)), suffix })],
    [2, () => ({ way: 'list', ...withoutAction(kindOf(reading('query', stored))), status })],
    [0.5, () => ({ way: 'list', kind: stored().kind, caller: gateway.caller, limit, status })],
    [1, () => ({ way: 'members', ...withoutAction(reading('query', circle)) })],
    [1, () => ({ way: 'member', ...withoutAction(reading('read', circle)), signer: random.pick(HANDLES.signer) })],
    [1, () => ({ way: 'evaluation', ...gateway, ...request(subject) })],
    [1, () => ({ way: 'evaluations', ...gateway, semantic, checks: random.several(1, 6, () => request(subject)) })],
    [1, () => ({ way: 'search/action', ...gateway, ...request(subject), limit })],
    [1, () => ({ way: 'search/subject', ...gateway, ...request(subject), limit })],
    [1, () => ({ way: 'search/resource', ...gateway, ...kindOf(request(subject, stored)) })],
  )
}
