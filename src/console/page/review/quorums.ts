// What a change does to the signatures that a status or a payment takes. No list of gains and losses shows that.
import { someOf } from '../../../client/forecast.ts'
import { titleOf } from '../../../layout/layout.ts'
import { credentialOf, Draft, type Drafted } from '../../../layout/lint/draft.ts'
import { statusPoliciesOf } from '../../../layout/lint/quorums.ts'
import { isQuorumMet } from '../../../policy/quorum.ts'
import { valuesNaming } from '../../../policy/statuses.ts'
import type { StatusPolicyData } from '../../../schema/data.ts'
import { NAMED_KINDS } from '../../../schema/kinds.ts'
import { listOf } from '../../../schema/names.ts'
import type { SignerMatcher } from '../../../schema/rules.ts'
import { quorumText } from '../rules/entry-words.ts'
import { type Edit, type Rulebook, sidesOf } from './rulebook.ts'

const ALONE = 'takes only one signature'
const NEVER = 'cannot be set'

const namedStatuses = (draft: Draft): string[] =>
  statusPoliciesOf(draft).flatMap(({ data }) =>
    (data as StatusPolicyData).values.flatMap(({ status }) => listOf(status ?? 'any other')),
  )

/** Gives, for a record and a status, what setting it takes. */
function requirementsIn(draft: Draft): (record: Drafted, status: string) => string {
  const policies = statusPoliciesOf(draft)
  return (record, status) => {
    const values = valuesNaming(draft, policies, record, status)
    if (!values || values.some(({ quorum }) => quorum.length === 0)) return ALONE
    return values.length === 0 ? NEVER : `takes ${values.map(({ quorum }) => quorumText(quorum)).join(', or ')}`
  }
}

function statusChanges(before: Draft, after: Draft): string[] {
  const statuses = [...new Set([before, after].flatMap(namedStatuses))]
  const [takesNow, takesThen] = [requirementsIn(before), requirementsIn(after)]
  const changes = NAMED_KINDS.flatMap((kind) => before.all(kind)).flatMap((old) => {
    const record = after.find(old.kind, old.handle)
    return statuses.flatMap((status) => {
      const [now, afterwards] = [takesNow(old, status), record && takesThen(record, status)]
      const hasQuorum = [now, afterwards].some((one) => one !== ALONE && one !== NEVER)
      return afterwards && afterwards !== now && hasQuorum
        ? { old, status, how: `${now} now. Afterwards it ${afterwards}` }
        : []
    })
  })
  return [...Map.groupBy(changes, ({ how }) => how)].map(([how, alike]) => {
    const named = [...new Set(alike.map(({ status }) => status))].join(' or ')
    const records = [...new Set(alike.map(({ old }) => titleOf(old)))]
    return `The status ${named}, on ${someOf(records, 2)}, ${how}.`
  })
}

/** The policies with a quorum that all the signers together cannot fill. */
function unfillable(draft: Draft): string[] {
  const keys = draft.all('signer').map(({ data }) => credentialOf(data))
  // Owners and bare keys need not be signers, so a place for one is not judged.
  const cannotFill = (quorum: SignerMatcher[]): boolean =>
    !JSON.stringify(quorum).match(/"(\$record|\$ledger|public)":/) &&
    !isQuorumMet(draft, quorum, draft.ledger, keys, Date.now())
  return draft
    .all('policy')
    .filter(
      ({ status, data }) =>
        status !== 'inactive' && data.values.some((one) => 'quorum' in one && cannotFill(one.quorum ?? [])),
    )
    .map(({ handle }) => handle)
}

export function quorumChanges(rulebook: Rulebook, edit: Edit): string[] {
  const sides = sidesOf(rulebook, edit)
  const [before, after] = [new Draft(sides.before), new Draft(sides.after)]
  const knowsEveryone = !rulebook.partial.some((kind) => ['signer', 'circle', 'circle-signer'].includes(kind))
  const already = unfillable(before)
  const stuck = knowsEveryone ? unfillable(after).filter((handle) => !already.includes(handle)) : []
  return [
    ...stuck.map((handle) => `Afterwards too few people can sign to fill a quorum of policy ${handle}.`),
    ...statusChanges(before, after),
  ]
}
