// The check and the questions beyond it, with `as` and `at`.
import { isAdmitted } from '../reference/decide.ts'
import { FORBIDDEN } from '../reference/guards.ts'
import { all, find, setting } from '../reference/ledger.ts'
import * as model from '../reference/questions.ts'
import { NOT_FOUND } from '../reference/writes.ts'
import { canonical, KEYS } from '../wire.ts'
import { targetName } from './client.ts'

/** Whose answer is asked for and from which state, or the refusal of the whole question. */
function standpoint({ view, history }, { way, caller, as, at }) {
  if (!isAdmitted(view, caller, 'read')) return { refusal: FORBIDDEN }
  const reveals = way === 'who' || way === 'explain' || as !== undefined || at !== undefined
  if (reveals && !model.mayReveal(view, caller)) return { refusal: FORBIDDEN }
  const then = at === undefined ? view : model.viewAt(history, at)
  if (!then) return { refusal: '422 record.invalid' }
  if (as === undefined) return { view: then, caller }
  const key = model.keyOf(then.ledger, as)
  return key ? { view: then, caller: model.standIn(key) } : { refusal: NOT_FOUND }
}

/** Joins `send`, which asks the server, to `expect`, which asks the model and may trim what the server said. */
const question = (send, expect) => async (session, step) => {
  const actual = await send(session.client, step)
  const { refusal, view, caller } = standpoint(session, step)
  return { actual, ...(refusal ? { expected: refusal } : expect(view, caller, step, actual)) }
}

async function answerTo(client, { way, target, caller, as, at }, data, read) {
  const { refusal, body } = await client.ask(way, target, caller, { ...data, as, at })
  return refusal ?? read(body)
}

/** What the listed rules were made of, for the tally. */
function featuresOf({ ledger }, listed) {
  const strategy = setting(ledger, 'access.strategy') ?? 'record-based'
  return listed.flatMap(({ source, rule, verdict }) => {
    const fields = JSON.stringify(rule).match(
      /(?<=")(\$circle|\$record|\$ledger|custom|bearer|filter|change|invoke)(?=")/g,
    )
    return [
      strategy,
      `a rule of a ${source.record}`,
      `a rule that ${verdict === 'open' ? 'is open' : verdict}`,
      ...(fields ?? []),
    ]
  })
}

const check = question(
  (client, step) =>
    answerTo(client, step, step.question, ({ data, meta }) => {
      const { check, inquiry, effect } = meta.proofs[0].custom
      return {
        rules: data.map((item) => item.data),
        effect,
        granted: check?.granted,
        revision: (check ?? inquiry).revision,
      }
    }),
  (view, caller, { target, question, as, at }) => {
    const answer = model.check(view, caller, target, question)
    if (!answer) return { expected: NOT_FOUND }
    const { rules, effect } = answer
    const granted = as === undefined && at === undefined ? effect === 'allow' : undefined
    const expected = { rules, effect, granted, revision: view.ledger.revision }
    return { expected, decisions: [effect === 'allow'], seen: [effect, ...featuresOf(view, answer.listed)] }
  },
)

const batch = question(
  (client, step) => {
    const checks = step.checks.map(({ target, question }) => ({ target: targetName(target), ...question }))
    return answerTo(client, step, { checks }, ({ data }) =>
      data.map(({ rules, effect, error }) => error?.reason ?? { rules, effect }),
    )
  },
  (view, caller, { checks }) => {
    const answers = checks.map(({ target, question }) => model.check(view, caller, target, question))
    const found = answers.filter(Boolean)
    return {
      expected: answers.map((answer) => (answer ? { rules: answer.rules, effect: answer.effect } : 'record.not-found')),
      decisions: found.map(({ effect }) => effect === 'allow'),
      seen: found.flatMap(({ listed }) => featuresOf(view, listed)),
    }
  },
)

const actions = question(
  (client, step) => answerTo(client, step, {}, ({ data }) => data.actions),
  (view, caller, { target }) => {
    const allowed = model.actions(view, caller, target)
    if (!allowed) return { expected: NOT_FOUND }
    return { expected: allowed, decisions: model.ACTIONS.map((action) => allowed.includes(action)) }
  },
)

/** An explanation may add rules that are not in force, such as an inactive policy's, as long as none holds. */
function withoutHints(rules, inForce) {
  const left = inForce.map(canonical)
  return rules.filter((rule) => (canonical(rule) === left[0] ? left.shift() : rule.holds))
}

const explain = question(
  (client, step) =>
    answerTo(client, step, step.question, ({ data }) => ({
      effect: data.effect,
      granted: data.granted,
      gate: data.gate,
      rules: data.rules.map(({ source, holds }) => ({
        source: source.record === 'server' ? { ...source, handle: undefined } : source,
        holds,
      })),
    })),
  (view, caller, { target, question }, actual) => {
    const expected = model.explain(view, caller, target, question)
    if (!expected) return { expected: NOT_FOUND }
    const trimmed = actual.rules ? { ...actual, rules: withoutHints(actual.rules, expected.rules) } : actual
    return { expected, actual: trimmed, decisions: [expected.granted] }
  },
)

export function expectedSearch(view, caller, { action, kind }) {
  const handles = model.permitted(view, caller, action, kind).map((record) => record.handle)
  return { expected: handles.sort(), decisions: all(view.ledger, kind).map(({ handle }) => handles.includes(handle)) }
}

const search = question(
  (client, { caller, action, kind, limit, as, at }) =>
    client.pages(
      limit,
      (cursor) => client.ask('search', undefined, caller, { action, record: kind, limit, cursor, as, at }),
      ({ data }) => ({ items: data.handles, next: data.cursor }),
    ),
  expectedSearch,
)

/** `found` is the server's list, which settles the keys that it was free to leave out. */
export function expectedSigners(view, record, action, found) {
  const keys = [...new Set([...KEYS, ...Object.keys(view.ledger.holders)])]
  const { everyone, signers, optional } = model.who(view, record, action, keys)
  return {
    everyone,
    signers: signers.filter((signer) => !optional.includes(signer) || found.includes(signer.public)),
    decisions: keys.map((key) => signers.some((signer) => signer.public === key)),
  }
}

const who = question(
  async (client, { caller, target, action, limit, at }) => {
    const everyone = new Set()
    const signers = await client.pages(
      limit,
      (cursor) => client.ask('who', target, caller, { action, limit, cursor, at }),
      ({ data }) => {
        everyone.add(data.everyone)
        return { items: data.signers, next: data.cursor }
      },
    )
    return Array.isArray(signers) ? { everyone: [...everyone], signers } : signers
  },
  (view, _caller, { target, action }, actual) => {
    const record = find(view.ledger, target.kind, target.handle)
    if (!record) return { expected: NOT_FOUND }
    const found = actual.signers?.map((signer) => signer.public) ?? []
    const { everyone, signers, decisions } = expectedSigners(view, record, action, found)
    return { expected: { everyone: [everyone], signers }, decisions }
  },
)

export const QUESTIONS = { check, batch, actions, explain, search, who }
