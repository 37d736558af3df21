// The decision: which rules let a caller do an action. `view` is `{ledger, now}`.
import { covering } from './in-force.ts'
import { find, ledgerRecord } from './ledger.ts'
import { callerMatches, callingKeys, excludes, filterHolds } from './matchers.ts'

export const subjectOf = (record, kind = record.kind) => ({ kind, record, domain: record.domain })

function maySpendFromNewRoutes(view, caller, subject, written) {
  const before = (subject.record?.data.routes ?? []).map((route) => JSON.stringify(route))
  return (written.data.routes ?? [])
    .filter((route) => !before.includes(JSON.stringify(route)) && ['forward', 'debit'].includes(route.action))
    .every((route) => {
      const wallet = find(view.ledger, 'wallet', route.target)
      return wallet !== undefined && may(view, caller, 'spend', subjectOf(wallet))
    })
}

/** `asked` is the status that a proof asks for, and the labels that it would leave. */
function changeHolds(change, written) {
  const { status, labels } = written.asked ?? {}
  if (excludes(change?.['meta.status'], [status]) || excludes(change?.['meta.labels'], [labels])) return false
  return filterHolds(change, written)
}

/** 'grants', 'fails', or 'open' when it depends on something that the question does not say. */
function judge(view, entry, { caller, keys, action, subject, written }) {
  const { rule, policyFilter, source } = entry
  const creating =
    action === 'create' && !subject.kind.endsWith('-proof') && !(subject.kind === 'circle-signer' && subject.record)
  const owners = creating ? [] : (subject.record?.owners ?? [])
  if (!callerMatches({ ...view, owners, byServer: source.record === 'server' }, rule, keys, caller.token))
    return 'fails'

  if (rule.filter && creating) return 'fails'
  const seen = subject.record ?? subject.fresh
  if (seen && !(filterHolds(rule.filter, seen) && filterHolds(policyFilter, seen))) return 'fails'

  if (rule.change || rule.invoke) {
    if (action !== 'create' && action !== 'update') return 'fails'
    if (!written) return 'open'
    if (!changeHolds(rule.change, written) || rule.invoke?.startsWith('intent.')) return 'fails'
    if (rule.invoke && !maySpendFromNewRoutes(view, caller, subject, written)) return 'fails'
  }
  return !seen && (rule.filter || policyFilter) ? 'open' : 'grants'
}

/** The request's `action` decides whose keys count, at the server's door and the gate too. */
function hasAccess(view, caller, action, subject) {
  const request = { caller, keys: callingKeys(view.ledger, caller, action), action: 'access', subject }
  return covering(view.ledger, subject, 'access').some((entry) => judge(view, entry, request) === 'grants')
}

export const isAdmitted = (view, caller, action) => hasAccess(view, caller, action, { kind: 'server' })

export function passesGate(view, caller, action, kind) {
  if (['server', 'ledger', 'ledger-proof'].includes(kind)) return true
  return hasAccess(view, caller, action, subjectOf(ledgerRecord(view.ledger)))
}

export const mayEnter = (view, caller, action, kind) =>
  isAdmitted(view, caller, action) && passesGate(view, caller, action, kind)

/** Every covering rule with its verdict, the gate aside. `written` is the new record or proof of a write. */
export function verdicts(view, caller, action, subject, written = undefined) {
  const request = { caller, keys: callingKeys(view.ledger, caller, action), action, subject, written }
  return covering(view.ledger, subject, action).map((entry) => ({ ...entry, verdict: judge(view, entry, request) }))
}

export function effectOfRules(entries) {
  if (entries.some(({ verdict }) => verdict === 'grants')) return 'allow'
  return entries.some(({ verdict }) => verdict === 'open') ? 'conditional' : 'deny'
}

export function may(view, caller, action, subject, written = undefined) {
  if (!mayEnter(view, caller, action, subject.kind)) return false
  return verdicts(view, caller, action, subject, written).some(({ verdict }) => verdict === 'grants')
}
