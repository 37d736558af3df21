// The AuthZEN routes, whose subjects are judged as with `as`.
import { may, subjectOf } from '../reference/decide.ts'
import { find, signerOf } from '../reference/ledger.ts'
import { ACTIONS } from '../reference/matchers.ts'
import { keyOf, mayReveal, standIn } from '../reference/questions.ts'
import { expectedSearch, expectedSigners } from './questions.ts'

const bodyOf = ({ as, action, target }) => ({
  subject: { type: 'signer', id: as },
  action: { name: action },
  resource: { type: target.kind, id: target.handle },
})

function decision(view, { as, action, target }) {
  const key = keyOf(view.ledger, as)
  const record = find(view.ledger, target.kind, target.handle)
  return key !== undefined && record !== undefined && may(view, standIn(key), action, subjectOf(record))
}

const route = (send, expect) => async (session, step) => {
  const post = (body) => session.client.send('POST', `/access/v1/${step.way}`, step.caller, body)
  const actual = await send(post, step, session.client)
  if (!step.caller.token) return { expected: '401', actual }
  return {
    actual,
    ...(mayReveal(session.view, step.caller) ? expect(session.view, step, actual) : { expected: '403' }),
  }
}

const searchBy = (bodyFor) => (post, step, client) =>
  client.pages(
    step.limit,
    (token) => post({ ...bodyFor(step), page: { token, limit: step.limit } }),
    ({ results, page }) => ({ items: results.map(({ id, name }) => id ?? name), next: page.next_token }),
    // What a control makes conditional takes room on a page, and is left out.
    { mayBeShort: true },
  )

const evaluation = route(
  async (post, step) => {
    const { refusal, body } = await post(bodyOf(step))
    return refusal ?? body.decision
  },
  (view, step) => ({ expected: decision(view, step), decisions: [decision(view, step)] }),
)

const evaluations = route(
  async (post, { checks, semantic }) => {
    const { refusal, body } = await post({
      evaluations: checks.map(bodyOf),
      options: { evaluations_semantic: semantic },
    })
    return refusal ?? body.evaluations.map((each) => each.decision)
  },
  (view, { checks, semantic }) => {
    const every = checks.map((check) => decision(view, check))
    const last = every.indexOf({ deny_on_first_deny: false, permit_on_first_permit: true }[semantic])
    const decisions = last < 0 ? every : every.slice(0, last + 1)
    return { expected: decisions, decisions }
  },
)

const searchActions = route(
  searchBy((step) => ({ ...bodyOf(step), action: undefined })),
  (view, step) => {
    const decisions = ACTIONS.map((action) => decision(view, { ...step, action }))
    return { expected: ACTIONS.filter((_, index) => decisions[index]), decisions }
  },
)

const searchResources = route(
  searchBy((step) => bodyOf({ ...step, target: { kind: step.kind } })),
  (view, step) => {
    const key = keyOf(view.ledger, step.as)
    if (!key) return { expected: [] }
    const { expected, decisions } = expectedSearch(view, standIn(key), step)
    return { expected: expected.allowed, decisions }
  },
)

const searchSubjects = route(
  searchBy((step) => ({ ...bodyOf(step), subject: { type: 'signer' } })),
  (view, { target, action }, actual) => {
    const record = find(view.ledger, target.kind, target.handle)
    if (!record) return { expected: [] }
    const { allowed, decisions } = expectedSigners(view, record, action, actual)
    // A replaced key goes by its key: as a subject, its signer's handle stands for the new one.
    return {
      expected: allowed.map((signer) => signerOf(view.ledger, signer.public)?.handle ?? signer.public),
      decisions,
    }
  },
)

export const AUTHZEN = {
  evaluation,
  evaluations,
  'search/action': searchActions,
  'search/resource': searchResources,
  'search/subject': searchSubjects,
}
