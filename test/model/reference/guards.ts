// What a write must meet besides a granting rule.
import { may, subjectOf } from './decide.ts'
import { all, find, hasEnded, isSwitchedOff, ledgerRecord, reaches, signerWithLogin } from './ledger.ts'
import { callingKeys, spelledOut } from './matchers.ts'

export const FORBIDDEN = '403 auth.forbidden'
export const NO_RELATION = '422 record.relation-not-found'
export const INVALID = '422 record.schema-invalid'
/** The specification can be read both ways, so the step is not played. */
export const UNSPECIFIED = 'unspecified'

const rulesOf = ({ data }) => [data.access, data.values]

/** A new key takes over the signer's handle and its circles outside the domain, unless the old key hands them on. */
function takenOver({ ledger, now }, caller, signer) {
  const key = signer.data.public
  if (!isSwitchedOff(ledger, key) && callingKeys(ledger, caller, 'update').includes(key)) return []
  const circles = ledger.links
    .filter((link) => link.signer === signer.handle && !hasEnded(link, now))
    .filter((link) => !reaches(ledger, signer.domain, find(ledger, 'circle', link.circle).domain))
  return [['handle', signer.handle], ...circles.map((link) => ['$circle', link.circle])]
}

function takesNameFromOutside(view, caller, record, before) {
  const { ledger } = view
  const taken = []
  if (record.kind === 'circle' && !before) taken.push(['$circle', record.handle])
  if (record.kind === 'signer' && !before) taken.push(['handle', record.handle])
  const givesKey = record.data.public !== undefined && record.data.public !== before?.data.public
  if (givesKey) taken.push(['public', record.data.public])
  if (before && (givesKey || givesLogin(record, before))) taken.push(...takenOver(view, caller, before))
  if (record.domain === undefined || taken.length === 0) return undefined

  const outside = ledger.records
    .filter((other) => !reaches(ledger, record.domain, other.kind === 'domain' ? other.handle : other.domain))
    .map(rulesOf)
  const isNamed = (rules, operators) =>
    taken.some(([field, name]) => spelledOut(rules, field, operators).includes(name))
  const subject = before
    ? { kind: record.kind, record: { ...before, domain: undefined, data: { ...before.data, access: [] } } }
    : { kind: record.kind, fresh: { ...record, domain: undefined } }
  if (may(view, caller, before ? 'update' : 'create', subject, record)) return undefined
  if (isNamed(outside, ['$eq', '$in'])) return FORBIDDEN
  // Whether a rule names what it excludes, and whether the server's rules stand outside a domain, is not said.
  return isNamed([outside, ledger.serverRules], ['$eq', '$in', '$ne', '$nin']) ? UNSPECIFIED : undefined
}

function takesOwnersKey({ ledger }, caller, record, before) {
  const { owners } = ledgerRecord(ledger)
  const key = record.data.public
  if (key === before?.data.public || !owners.includes(key)) return undefined
  const keys = callingKeys(ledger, caller, 'create').filter((own) => !isSwitchedOff(ledger, own))
  return keys.some((own) => owners.includes(own)) ? undefined : FORBIDDEN
}

function breaksSchemas({ ledger }, _caller, { kind, data, domain }) {
  if (!['wallet', 'symbol', 'signer', 'circle', 'domain'].includes(kind)) return undefined
  const schemas = schemasFor(ledger, kind, domain)
  if (data.schema === undefined) return schemas.length > 0 ? INVALID : undefined
  return schemas.includes(data.schema) ? undefined : NO_RELATION
}

function extendsItself({ ledger }, _caller, { kind, data }) {
  if (kind !== 'policy') return undefined
  for (let parent = data.extend; parent !== undefined; parent = find(ledger, 'policy', parent)?.data.extend) {
    if (parent === data.handle) return INVALID
  }
  return undefined
}

function limitsUnknownSymbol({ ledger }, _caller, { data }) {
  return data.values?.some(({ limit }) => limit?.symbol && !find(ledger, 'symbol', limit.symbol))
    ? NO_RELATION
    : undefined
}

function takesKeyOfAnother({ ledger }, _caller, { kind, data }) {
  const holder = kind === 'signer' ? ledger.holders[data.public] : undefined
  return holder !== undefined && holder !== data.handle ? '409 record.duplicated' : undefined
}

function takesLoginOfAnother({ ledger }, _caller, { data }) {
  const holder = data.login && signerWithLogin(ledger, data.login.subject)
  return holder && holder.handle !== data.handle ? '409 record.duplicated' : undefined
}

const givesLogin = ({ data }, before) => data.login !== undefined && data.login.subject !== before.data.login?.subject

const givesKeyBesideLogin = ({ data }, before) => data.login && data.public && !before.data.public

function givesCredentialUnnoticed(view, caller, record, before) {
  if (!before || !(givesLogin(record, before) || givesKeyBesideLogin(record, before))) return undefined
  return may(view, caller, 'update', subjectOf(ledgerRecord(view.ledger))) ? undefined : FORBIDDEN
}

export const schemasFor = (ledger, kind, domain) =>
  all(ledger, 'schema')
    .filter((schema) => schema.data.record === kind && reaches(ledger, schema.domain, domain))
    .map((schema) => schema.handle)

/** Every objection to storing `record` in place of `before`. */
export const objections = (view, caller, record, before) =>
  [
    takesOwnersKey,
    takesNameFromOutside,
    breaksSchemas,
    extendsItself,
    limitsUnknownSymbol,
    takesKeyOfAnother,
    takesLoginOfAnother,
    givesCredentialUnnoticed,
  ]
    .map((guard) => guard(view, caller, record, before))
    .filter(Boolean)
