// Adds logins, and memberships that start later, to steps that were drawn without them.
import { all, find } from '../reference/ledger.ts'
import { ISSUER } from '../wire.ts'

const SUBJECTS = ['u-1', 'u-2', 'u-3', 'u-4', 'u-5']
const subjectsIn = (ledger) => all(ledger, 'signer').flatMap(({ data }) => data.login?.subject ?? [])

/** Mostly a login that is free, so that one which a signer gave up moves to another. */
export function withLogin(random, { ledger, now }, step) {
  if (step.way === 'link' && random.chance(0.4))
    return { ...step, from: new Date(now + 1000 * random.between(-2, 10)).toISOString() }
  if (step.target?.kind !== 'signer' || !step.data || random.chance(0.25)) return step
  const free = SUBJECTS.filter((subject) => !subjectsIn(ledger).includes(subject))
  const kept = random.maybe(0.5, () => find(ledger, 'signer', step.target.handle)?.data.login)
  const login = kept ?? { issuer: ISSUER, subject: (random.chance(0.9) && random.pick(free)) || random.pick(SUBJECTS) }
  const noKey = random.maybe(0.4, () => ({ format: undefined, public: undefined }))
  return { ...step, data: { ...step.data, login, ...noKey } }
}

export const loginCaller = (random, ledger) => ({
  proofs: [],
  token: { login: (random.chance(0.95) && random.pick(subjectsIn(ledger))) || random.pick(SUBJECTS) },
})

/** Now and then, a question about the caller's own rights comes with a login token. */
export function askedByLogin(random, { ledger }, question) {
  const isOwn = ['check', 'batch', 'actions', 'search', 'read', 'list', 'members', 'limits'].includes(question.way)
  if (!isOwn || question.as !== undefined || question.at !== undefined || random.chance(0.7)) return question
  return { ...question, caller: loginCaller(random, ledger) }
}
