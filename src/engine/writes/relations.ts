// What a record's new data must satisfy among the other records of its ledger.

import { ApiError } from '../../errors.ts'
import { LIMITS } from '../../limits.ts'
import { authorize } from '../../policy/authorize.ts'
import { isControl } from '../../policy/controls.ts'
import { circlesOf, domainChain, domainsAround, factsOf, type RecordFacts } from '../../policy/facts.ts'
import { indexKey } from '../../policy/index-keys.ts'
import { signingKeys } from '../../policy/principal.ts'
import { valuesNaming } from '../../policy/statuses.ts'
import type { ControlPolicyData, PolicyData, RecordData, SchemaData, SignerData } from '../../schema/data.ts'
import { isSystemSigner, KINDS } from '../../schema/kinds.ts'
import type { StatusValue } from '../../schema/rules.ts'
import { isNamedOutside } from '../../store/scans.ts'
import type { Snapshot } from '../../store/snapshot.ts'
import type { Version } from '../../store/version.ts'
import { assertSymbolExists } from '../enforce.ts'
import { assertValid, validatorOf } from './validators.ts'
import type { WriteContext } from './write-context.ts'

const invalid = (detail: string): ApiError => new ApiError('record.schema-invalid', detail)

const keyOf = (record: RecordFacts | undefined): string | undefined =>
  record?.kind === 'signer' ? (record.data as SignerData).public : undefined

export function assertNotSystemSigner({ kind, handle }: RecordFacts): void {
  if (kind === 'signer' && isSystemSigner(handle)) {
    throw new ApiError('auth.forbidden', `Cannot change signer ${handle}: it holds a key of the server.`)
  }
}

/** What a signer's new key takes over: the handle, and the circles that are not the domain's own to fill. */
function namesTakenOver({ view, caller }: WriteContext, signer: Version, domain: string): string[] {
  const held = view.identify((signer.data as SignerData).public)
  const isOwnKey = !held.disabledReason && signingKeys(caller.principal, 'update').some(({ key }) => key === held.key)
  if (isOwnKey) return []
  const isOutside = (circle: string): boolean =>
    !domainChain(view, view.find('circle', circle)?.domain).some(({ handle }) => handle === domain)
  const circles = circlesOf(held, caller.context.now).filter(isOutside)
  return [indexKey('handle', signer.handle), ...circles.map((circle) => indexKey('circle', circle))]
}

/** Guards the keys and handles that already carry rights. `before` is absent for a create. */
export function assertMayTakeNames(context: WriteContext, next: RecordFacts, before?: Version): void {
  const { view, caller } = context
  const action = before ? 'update' : 'create'
  const newKey = keyOf(next) === keyOf(before) ? undefined : keyOf(next)
  const { owners } = view.ledger
  const isOwner = signingKeys(caller.principal, action).some(
    ({ key, disabledReason }) => !disabledReason && owners.includes(key),
  )
  if (newKey !== undefined && owners.includes(newKey) && !isOwner) {
    throw new ApiError(
      'auth.forbidden',
      "Only an owner of the ledger may give a signer the key of one of the ledger's owners.",
    )
  }

  const { kind, handle, domain } = next
  if (domain === undefined || (kind !== 'signer' && kind !== 'circle')) return
  const taken = before ? [] : [indexKey(kind === 'signer' ? 'handle' : 'circle', handle)]
  if (newKey !== undefined) taken.push(indexKey('key', newKey))
  if (newKey !== undefined && before) taken.push(...namesTakenOver(context, before, domain))
  if (!taken.some((name) => isNamedOutside(view, name, domain))) return
  // The same write, judged for a record that is in no domain and has no rules of its own.
  const outside = (record: RecordFacts): RecordFacts => ({ ...factsOf(record), domain: undefined })
  const resource = { record: outside(before ?? next), kind, change: outside(next) }
  if (authorize({ ...caller, action, resource }).effect !== 'allow') {
    const detail = `Cannot ${action} ${kind}. A rule outside domain ${domain} names its handle, its key or a circle that it is in.`
    throw new ApiError('auth.forbidden', detail)
  }
}

function assertFitsSchema(view: Snapshot, record: RecordFacts): void {
  const { kind, data } = record
  const within = domainsAround(view, record.domain)
  const isVisible = ({ domain }: Version): boolean => domain === undefined || within.includes(domain)
  const named = (data as RecordData).schema as string | undefined
  if (named === undefined) {
    if (!view.governing('schema', kind).some(isVisible)) return
    throw invalid(`There are schemas defined for record of type ${kind}, you must specify at least one.`)
  }
  const schema = view.find('schema', named)
  if (schema?.data.record !== kind || !isVisible(schema)) {
    throw new ApiError('record.relation-not-found', `Schema ${named} not found for record of type ${kind}.`)
  }
  assertValid(validatorOf(schema.row.hash, schema.data.schema), data)
}

function assertShortChain(view: Snapshot, { handle, extend }: PolicyData): void {
  const chain = [handle]
  for (let parent = extend; parent !== undefined; parent = view.find('policy', parent)?.data.extend) {
    if (parent === handle)
      throw invalid(`Policies cannot extend each other in a cycle: ${[...chain, handle].join(', ')}.`)
    if (view.find('policy', parent)) chain.push(parent)
  }
  let length = chain.length
  for (let heirs = view.heirsOf(handle); heirs.length > 0; heirs = heirs.flatMap((heir) => view.heirsOf(heir))) length++
  if (length > LIMITS.chain)
    throw invalid(`A chain of policies that extend each other can have at most ${LIMITS.chain}.`)
}

export function assertRelations(view: Snapshot, next: RecordFacts, hash: string): void {
  if (KINDS[next.kind].takesSchema) assertFitsSchema(view, next)
  if (next.kind === 'policy') assertShortChain(view, next.data as PolicyData)
  if (next.kind === 'policy' && isControl(next.data)) {
    for (const { limit } of (next.data as ControlPolicyData).values) assertSymbolExists(view, limit?.symbol)
  }
  if (next.kind === 'schema') validatorOf(hash, (next.data as SchemaData).schema)
  if (next.kind === 'domain' && domainChain(view, next.domain).length >= LIMITS.chain) {
    throw invalid(`Domains can be nested at most ${LIMITS.chain} deep.`)
  }
}

/** A key belongs to one signer of a ledger, for good. */
export function assertKeyIsFree(view: Snapshot, next: RecordFacts): void {
  const key = keyOf(next)
  const holder = key === undefined ? undefined : view.identify(key).signer
  if (holder !== undefined && holder !== next.handle) {
    throw new ApiError('record.duplicated', `The key ${key} belongs, or once belonged, to another signer.`)
  }
}

/** The values of the status policies that name the status. Undefined when no policy picks the record. */
export function statusValuesFor(view: Snapshot, record: RecordFacts, status: string): StatusValue[] | undefined {
  const values = valuesNaming(view, view.governing('policy', record.kind), record, status)
  if (values?.length === 0) throw statusNotNamed(record, status)
  return values
}

export function statusNotNamed({ kind }: RecordFacts, status: string): ApiError {
  const detail = `Cannot set ${kind} status to ${status}. No values correspond to the target status.`
  return new ApiError('record.status-policy-violation', detail)
}
