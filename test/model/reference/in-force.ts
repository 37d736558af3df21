// The rules that cover a subject, in the order in which a check lists them.
//
// A subject is `{kind, record?, domain?, fresh?}`. `kind` is the name asked about, and `record` the stored record
// that it concerns: for a proof the record that is signed, for a link the circle. `fresh` is a record about to be
// created. With neither, the subject is such records in general, inside `domain`.
import { all, find, ledgerRecord, lineage, reaches, setting } from './ledger.ts'
import { names, oneOrMore } from './matchers.ts'

/** A policy's values and then its parent's. `homes` are the domains of every policy on the way to a value. */
function valuesOf(ledger, handle, homes = []) {
  const policy = find(ledger, 'policy', handle)
  if (policy?.data.schema !== 'access') return []
  const { values, record = 'any', filter, extend } = policy.data
  const bounds = [...homes, policy.domain]
  const own = values.map((rule, index) => ({
    rule: { record, ...rule },
    source: { record: 'policy', handle, index },
    policyFilter: filter,
    homes: bounds,
  }))
  return [...own, ...valuesOf(ledger, extend, bounds)]
}

/** `place` is where an entry stands in a check's order, and tells apart two references to one value. */
const placed = (entries, ...level) => entries.map((entry, index) => ({ ...entry, place: [...level, index] }))

const gathered = new WeakMap()

/** A revision's records never change, and gathering their rules anew for each decision is a fifth of a run's time. */
function once({ records }, holder, name, gather) {
  if (!gathered.has(records)) gathered.set(records, new Map())
  const byHolder = gathered.get(records)
  if (!byHolder.has(holder)) byHolder.set(holder, new Map())
  const byName = byHolder.get(holder)
  if (!byName.has(name)) byName.set(name, gather())
  return byName.get(name)
}

const rulesOn = (ledger, holder) => once(ledger, holder, 'own', () => placedRulesOn(ledger, holder))

function activeValues(ledger) {
  const active = () => all(ledger, 'policy').filter((policy) => policy.status === 'active')
  return once(ledger, undefined, 'active', () =>
    active().flatMap(({ handle }, age) => placed(valuesOf(ledger, handle), 1, age)),
  )
}

function placedRulesOn(ledger, holder) {
  const entries = (holder.data.access ?? []).flatMap((rule, index) => {
    if (rule.policy) return oneOrMore(rule.policy).flatMap((handle) => valuesOf(ledger, handle))
    return [{ rule, source: { record: holder.kind, handle: holder.handle, index }, homes: [] }]
  })
  if (holder.kind === 'ledger') return placed(entries, 1, 0)
  return holder.kind === 'domain' ? placed(entries, 2, lineage(ledger, holder.handle).length) : placed(entries, 3, 0)
}

/** The record names by which a rule may grant `action` on `kind`. */
export function namesFor(kind, action) {
  const membership = action === 'assign-signer' || action === 'remove-signer'
  if (kind === 'circle' && membership) return ['circle', 'circle-signer']
  if (kind === 'circle-signer' && (membership || action === 'read' || action === 'query')) return [kind, 'circle']
  return [kind]
}

export const covering = (ledger, subject, action) =>
  once(ledger, subject.record, `${subject.kind} ${action} ${subject.domain}`, () =>
    gatherCovering(ledger, subject, action),
  )

function gatherCovering(ledger, subject, action) {
  const { kind, record, domain } = subject
  const asked = namesFor(kind, action)
  const level = (entries, implied) =>
    entries.filter(({ rule, homes }) => {
      if (!names(rule.action, action) || !homes.every((home) => reaches(ledger, home, domain))) return false
      return asked.some((name) => (rule.record ? names(rule.record, name) : implied.includes(name)))
    })

  const byServer = ledger.serverRules.map((rule, index) => ({ rule, source: { record: 'server', index }, homes: [] }))
  const found = level(placed(byServer, 0, 0), ['server'])
  if (kind === 'server' || (kind === 'ledger' && action === 'create')) return found

  if (setting(ledger, 'access.strategy') === 'policy-based') return [...found, ...level(activeValues(ledger), [])]

  found.push(...level(rulesOn(ledger, ledgerRecord(ledger)), ['ledger']))
  if (record?.kind !== 'domain' && kind !== 'domain') {
    for (const handle of lineage(ledger, domain))
      found.push(...level(rulesOn(ledger, find(ledger, 'domain', handle)), []))
  }
  const ownCreation = action === 'create' && (kind === record?.kind || kind === 'any')
  if (record && record.kind !== 'ledger' && !ownCreation) {
    const implied = record.kind === 'domain' ? ['domain'] : [record.kind, `${record.kind}-proof`]
    found.push(...level(rulesOn(ledger, record), implied))
  }
  return found
}
