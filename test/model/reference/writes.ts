// What each write does to a ledger, or why it is refused.
import { isAdmitted, may, mayEnter, subjectOf } from './decide.ts'
import { FORBIDDEN, NO_RELATION, objections, UNSPECIFIED } from './guards.ts'
import { all, find, hasEnded, isSwitchedOff, newRecord, SYSTEM_SIGNERS, setting, signerOf } from './ledger.ts'
import { isMet, quorumsFor } from './statuses.ts'

const DUPLICATED = '409 record.duplicated'
const STATUS_REFUSED = '422 record.status-policy-violation'
export const NOT_FOUND = '404 record.not-found'

/** The key on whose behalf the server signs. */
function tokenSigner(ledger, { token }) {
  return token && signerOf(ledger, token.key) && !isSwitchedOff(ledger, token.key) ? [token.key] : []
}

function domainNamed(ledger, { data, domain }) {
  const parts = data.handle.split('@')
  const fromHandle = parts.length === 2 && setting(ledger, 'domain.resolutionFromHandleEnabled') !== false
  if (all(ledger, 'domain').length === 0) return undefined
  return domain ?? (fromHandle ? parts[1] : undefined)
}

function create(view, next, step) {
  const { ledger, now } = view
  const { caller, data, target, labels = [] } = step
  const domain = domainNamed(ledger, step)
  const owners = [...new Set([...caller.proofs, ...tokenSigner(ledger, caller)])]
  const fresh = newRecord(target.kind, data, owners, now, domain)
  fresh.labels = owners.flatMap((key) => (caller.proofs.includes(key) || caller.proofs.length === 0 ? labels : []))
  if (!may(view, caller, 'create', { kind: target.kind, fresh, domain }, fresh)) return [FORBIDDEN]

  const refusals = objections(view, caller, fresh, undefined)
  if (domain !== undefined && !find(ledger, 'domain', domain)) refusals.push(NO_RELATION)
  if (quorumsFor(ledger, fresh, 'created').length === 0) refusals.push(STATUS_REFUSED)
  if (find(ledger, target.kind, data.handle)) refusals.push(DUPLICATED)
  next.records.push(fresh)
  return refusals
}

function update(view, next, { caller, data }, record) {
  const changed = { ...record, data, moment: view.now, votes: [] }
  if (!may(view, caller, 'update', subjectOf(record), changed)) return [FORBIDDEN]
  next.records[view.ledger.records.indexOf(record)] = changed
  return objections(view, caller, changed, record)
}

function drop(view, next, { caller }, record) {
  if (!may(view, caller, 'drop', subjectOf(record))) return [FORBIDDEN]
  next.records.splice(view.ledger.records.indexOf(record), 1)
  return []
}

function prove(view, next, { caller, status, labels }, record) {
  const proof = { data: { custom: { status } } }
  if (!may(view, caller, 'create', subjectOf(record, `${record.kind}-proof`), proof)) return [FORBIDDEN]
  const signed = find(next, record.kind, record.handle)
  if (labels?.$pull) signed.labels = signed.labels.filter((label) => label !== labels.$pull)
  else if (labels) signed.labels.push(...labels)
  if (status === undefined) return []

  const quorums = quorumsFor(view.ledger, record, status)
  if (quorums.length === 0) return [STATUS_REFUSED]
  signed.votes.push({ key: caller.proofs[0], status })
  const keys = signed.votes.filter((vote) => vote.status === status).map((vote) => vote.key)
  const met = quorums.some((quorum) => isMet({ ...view, owners: record.owners }, quorum, keys))
  if (met && status !== record.status) Object.assign(signed, { status, votes: [] })
  return []
}

export const linkOf = (ledger, circle, signer) =>
  ledger.links.find((link) => link.circle === circle.handle && link.signer === signer)

function link(view, next, { caller, signer, until }, circle) {
  if (!may(view, caller, 'assign-signer', subjectOf(circle, 'circle-signer'))) return [FORBIDDEN]
  if (!find(view.ledger, 'signer', signer)) return [NO_RELATION]
  const earlier = linkOf(next, circle, signer)
  if (earlier && !hasEnded(earlier, view.now)) return [DUPLICATED]
  next.links = [...next.links.filter((other) => other !== earlier), { circle: circle.handle, signer, until }]
  return []
}

function unlink(view, next, { caller, signer }, circle) {
  if (!may(view, caller, 'remove-signer', subjectOf(circle, 'circle-signer'))) return [FORBIDDEN]
  const ended = linkOf(next, circle, signer)
  next.links = next.links.filter((other) => other !== ended)
  return ended ? [] : [NO_RELATION]
}

export const WRITES = { create, update, drop, prove, link, unlink }

function refusalsOf(view, next, step) {
  const { way, caller, target } = step
  const completed = ['create', 'update', 'link'].includes(way) && tokenSigner(view.ledger, caller).length > 0
  if (caller.proofs.length === 0 && !completed) return ['422 crypto.signature-missing']
  // No write is a read, so any one of their actions stands for all at the door and the gate.
  if (!isAdmitted(view, caller, 'update') || !mayEnter(view, caller, 'update', target.kind)) return [FORBIDDEN]
  if (way === 'create') return create(view, next, step)
  const record = find(view.ledger, target.kind, target.handle)
  if (!record) return [NOT_FOUND]
  if (record.kind === 'signer' && SYSTEM_SIGNERS.includes(record.handle)) return [FORBIDDEN]
  return WRITES[way](view, next, step, record)
}

/** `{next}`, `{unspecified}`, or `{refusals}`, of which the server may give any one. */
export function write(view, step) {
  const next = { ...structuredClone(view.ledger), revision: view.ledger.revision + 1, moment: view.now }
  const refusals = refusalsOf(view, next, step)
  if (refusals.includes(UNSPECIFIED)) return { unspecified: true }
  if (refusals.length > 0) return { refusals }
  for (const signer of all(next, 'signer')) next.holders[signer.data.public] = signer.handle
  return { next }
}
