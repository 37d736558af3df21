// Status policies: which statuses a record may take, and whose proofs that needs.
import { all, reaches } from './ledger.ts'
import { filterHolds, keyMatches, names, oneOrMore } from './matchers.ts'

/** The quorums of which one must be met. With none, the status is refused. */
export function quorumsFor(ledger, record, status) {
  const policies = all(ledger, 'policy').filter(
    (policy) =>
      policy.data.schema === 'status' &&
      policy.status !== 'inactive' &&
      reaches(ledger, policy.domain, record.domain) &&
      names(policy.data.record ?? 'any', record.kind) &&
      filterHolds(policy.data.filter, record),
  )
  if (policies.length === 0) return [[]]
  return policies
    .flatMap((policy) => policy.data.values)
    .filter((value) => value.status === undefined || oneOrMore(value.status).includes(status))
    .map((value) => value.quorum)
}

/** Tries every way of giving each member a key of its own. */
export function isMet(scene, [member, ...rest], keys) {
  if (!member) return true
  const without = (key) => keys.filter((other) => other !== key)
  return keys.some((key) => keyMatches(scene, member, key) && isMet(scene, rest, without(key)))
}
