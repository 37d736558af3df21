// The routes that read: a record, its changes, a list, a circle's members.
import { inListedOrder } from '../reference/controls.ts'
import { decide, may, mayEnter, subjectOf } from '../reference/decide.ts'
import { FORBIDDEN, NO_RELATION } from '../reference/guards.ts'
import { all, find } from '../reference/ledger.ts'
import { permitted } from '../reference/questions.ts'
import { linkOf, NOT_FOUND } from '../reference/writes.ts'
import { collection, MOST_PAGES, pathOf } from './client.ts'

function refusalOf(view, { caller, target }, action, kind) {
  if (!mayEnter(view, caller, action, kind)) return FORBIDDEN
  const record = find(view.ledger, target.kind, target.handle)
  if (!record) return NOT_FOUND
  return may(view, caller, action, subjectOf(record, kind)) ? undefined : FORBIDDEN
}

async function read({ client, view }, step) {
  const refusal = refusalOf(view, step, 'read', step.target.kind)
  const answer = await client.send('GET', pathOf(step.target) + step.suffix, step.caller)
  const record = find(view.ledger, step.target.kind, step.target.handle)
  const controls = record && inListedOrder(decide(view, step.caller, 'read', subjectOf(record)).controls)
  return {
    expected: refusal ? { refusal, controls } : 'shown',
    actual: answer.refusal ? { refusal: answer.refusal, controls: answer.body.data.custom?.controls } : 'shown',
    decisions: [!refusal],
  }
}

async function member({ client, view }, step) {
  const refusal = refusalOf(view, step, 'read', 'circle-signer')
  const path = `${pathOf(step.target)}/signers/${encodeURIComponent(step.signer)}`
  const answer = await client.send('GET', path, step.caller)
  const expected = refusal ?? (linkOf(view.ledger, step.target, step.signer) ? 'shown' : NO_RELATION)
  return { expected, actual: answer.refusal ?? 'shown', decisions: [!refusal] }
}

async function members({ client, view }, step) {
  const refusal = refusalOf(view, step, 'query', 'circle-signer')
  const links = view.ledger.links.filter((link) => link.circle === step.target.handle)
  const answer = await client.send('GET', `${pathOf(step.target)}/signers`, step.caller)
  return {
    expected: refusal ?? links.map((link) => link.signer).reverse(),
    actual: answer.refusal ?? answer.body.data.map((link) => link.data.signer),
    decisions: [!refusal],
  }
}

async function listed(client, { kind, caller, status, limit = 20 }) {
  const handles = []
  for (let index = 0; handles.length === index * limit && index < MOST_PAGES; index++) {
    const query = `page.limit=${limit}&page.index=${index}${status ? `&meta.status=${status}` : ''}`
    const { refusal, body } = await client.send('GET', `${collection(kind)}?${query}`, caller)
    if (refusal) return refusal
    handles.push(...body.data.map((record) => record.data.handle))
  }
  return handles
}

async function list({ client, view }, step) {
  const { kind, caller, status } = step
  const actual = await listed(client, step)
  if (!mayEnter(view, caller, 'query', kind)) return { expected: FORBIDDEN, actual, decisions: [false] }
  const wanted = (record) => status === undefined || record.status === status
  const records = permitted(view, caller, 'query', kind).filter(wanted)
  const newestFirst = records.toSorted((a, b) => a.serial - b.serial).reverse()
  const candidates = all(view.ledger, kind).filter(wanted)
  return {
    expected: newestFirst.map((record) => record.handle),
    actual,
    decisions: candidates.map((record) => records.includes(record)),
  }
}

export const READS = { read, member, members, list }
