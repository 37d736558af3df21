// Who gains and loses what, grouped so that a person can read it.
import type { SignerName } from '../records/answers.ts'
import type { AccessChange } from '../records/changes.ts'
import { INNER_KINDS, KINDS } from '../records/kinds.ts'
import { REAL_ACTIONS } from '../records/names.ts'

export interface AccessGroup extends AccessChange {
  /** Several changes in one: each of the signers is affected on some of the records, and not on all. */
  mixed: boolean
}

const MOST_APART = 3
const MOST_NAMED = 3

export const countText = (count: number): string => count.toLocaleString('en')

/** Such as `a, b, c and 97 more`. */
export function someOf(names: string[], most: number = MOST_NAMED): string {
  if (names.length <= most + 1) return names.join(', ')
  return `${names.slice(0, most).join(', ')} and ${countText(names.length - most)} more`
}

export function actionsText(actions: string[]): string {
  const lacking = REAL_ACTIONS.filter((action) => !actions.includes(action))
  const own = actions.filter((action) => !action.includes(' '))
  const conditional = own.filter((action) => action.endsWith('?'))
  const created = actions.filter((action) => action.includes(' ') && !action.includes('-proof'))
  const createsAll = created.length >= INNER_KINDS.length - 1 && !created.some((action) => action.endsWith('?'))
  const nearlyAll = lacking.length === 0 ? 'every action' : `every action (but ${lacking.join(', ')})`
  return [
    ...(lacking.length <= 5 ? [nearlyAll, ...conditional] : own),
    ...actions
      .filter((action) => action.includes('-proof'))
      .map((action) => action.replace(/create \w+-proof/, 'add proofs')),
    ...(createsAll ? ['create records'] : created),
  ]
    .join(', ')
    .replaceAll('?', ' (on a condition)')
}

function merged(changes: AccessChange[]): AccessGroup {
  const signers = new Map(changes.flatMap((change) => change.signers).map((signer) => [signer.public, signer]))
  const handles = [...new Set(changes.flatMap((change) => change.handles))]
  return { ...(changes[0] as AccessChange), signers: [...signers.values()], handles, mixed: true }
}

/** What is open to everyone comes first, and then what reaches furthest. */
export function summarize(access: AccessChange[]): AccessGroup[] {
  const alike = new Map<string, AccessChange[]>()
  for (const change of access) {
    const name = JSON.stringify([change.change, change.record, change.actions, change.everyone])
    if (!alike.get(name)?.push(change)) alike.set(name, [change])
  }
  const reach = ({ signers, handles }: AccessChange): number => signers.length * handles.length
  return [...alike.values()]
    .flatMap((changes) =>
      changes.length > MOST_APART ? merged(changes) : changes.map((one) => ({ ...one, mixed: false })),
    )
    .sort((one, other) => Number(other.everyone) - Number(one.everyone) || reach(other) - reach(one))
}

const nameOf = (signer: SignerName): string => signer.handle ?? signer.public

/** Such as `nadia, omar: read, spend on wallet till`. */
export function groupText({ everyone, signers, actions, record, handles, mixed }: AccessGroup): string {
  const who = everyone ? 'EVERYONE, even a key never seen before' : someOf(signers.map(nameOf).sort(), 2 * MOST_NAMED)
  const records =
    handles.length === 1
      ? `${record} ${handles[0]}`
      : `${countText(handles.length)} ${KINDS[record].path} (${someOf(handles)})`
  return `${who}: ${actionsText(actions)} on ${mixed && !everyone ? 'some of ' : ''}${records}`
}
