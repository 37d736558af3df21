// Index keys for attributes. A ledger may have thousands of policies that differ only in the branch of their signers,
// or in the wallet that they are filtered to. So the rules of ledgers, domains and policies are also indexed by the
// values that their matcher or filter lists, and a decision looks up the values that its principal and record have.
// These keys are part of the store's format.

import { isObject } from '../crypto/canonical.ts'
import { LIMITS } from '../limits.ts'
import type { CustomTest, Filter, Rule, Test } from '../schema/rules.ts'
import type { AuthorizationRequest } from './decision.ts'
import type { Facts, Identity, RecordFacts } from './facts.ts'
import { isReference } from './facts.ts'
import { memberOf, valueAt } from './filters.ts'
import type { IndexKeyType } from './index-keys.ts'
import { ANYONE, indexKey, indexKeysOfRule, nameIn } from './index-keys.ts'
import { isNested } from './matchers.ts'
import { isInGeneral } from './scope.ts'

/** The attributes that some rule is indexed by. It may list too many. */
export interface IndexedAttributes {
  /** Paths into a signer's data. */
  signer: string[][]
  /** Keys of filters. */
  record: string[]
}

/** What a store's index offers besides `Facts.rulesOf`. */
export interface AttributeIndex {
  attributes(): IndexedAttributes
  /** How many rules are under the key, counted up to `most`. */
  countUnder(key: string, most: number): number
  /** Those of the keys that some ledger, domain or policy has a rule under. */
  inUse(indexKeys: string[]): string[]
}

/** Every such rule that lists no value of a record is also indexed under this. */
export const UNFILTERED = 'unfiltered'

/** With more rules than this under a record's values, those under the principal are likely to be fewer. */
const MOST_UNDER_RECORD = 64

export const MANY_KEYS = 32

interface Listed<Name> {
  name: Name
  values: unknown[]
}

/** Only the listed values can pass the test. Undefined if it lists none, or one too long for an index. */
function listedBy<Name>(name: Name, test: Test | undefined): Listed<Name> | undefined {
  if (test === undefined) return undefined
  const values = isObject(test) ? (test.$eq === undefined ? test.$in : [test.$eq]) : [test]
  return values?.every((value) => isIndexable(name, value)) ? { name, values } : undefined
}

const isIndexable = (name: unknown, value: unknown): boolean =>
  (value === null || ['string', 'number', 'boolean'].includes(typeof value)) &&
  String(name).length + String(value).length <= 2 * LIMITS.nameLength

const keysOf = (type: 'signer-has' | 'record-has', { name, values }: Listed<unknown>): string[] =>
  values.filter((value) => isIndexable(name, value)).map((value) => indexKey(type, JSON.stringify([name, value])))

function listedInCustom(tests: CustomTest, above: string[]): Listed<string[]> | undefined {
  for (const [name, test] of Object.entries(tests)) {
    const listed = isNested(test) ? listedInCustom(test, [...above, name]) : listedBy([...above, name], test)
    if (listed) return listed
  }
  return undefined
}

function signerAttributeOf({ signer, bearer }: Rule): Listed<string[]> | undefined {
  const { custom = {}, schema } = signer ?? bearer?.$signer ?? {}
  return listedInCustom(custom, ['custom']) ?? listedBy(['schema'], schema)
}

/** The most telling first. Statuses and schemas are shared by too many records to narrow anything. */
function recordAttributeOf(filters: Filter[]): Listed<string> | undefined {
  const tests = filters.flatMap(Object.entries) as [string, Test][]
  for (const wanted of [/^handle$/, /^custom\./, /^meta\.labels$/, /^meta\.domain$/]) {
    const [listed] = tests.flatMap(([key, test]) => (wanted.test(key) && listedBy(key, test)) || [])
    if (listed) return listed
  }
  return undefined
}

/** Where a rule of a ledger, a domain or a policy is indexed, and the keys that announce the attributes it uses. */
export function indexEntryOf(rule: Rule, policyFilter: Filter = {}): { keys: string[]; attributes: string[] } {
  const byName = indexKeysOfRule(rule)
  const ofSigner = byName.includes(ANYONE) ? signerAttributeOf(rule) : undefined
  const ofRecord = recordAttributeOf([rule.filter ?? {}, policyFilter])
  const principals = ofSigner ? keysOf('signer-has', ofSigner) : byName
  const attributes = [ofSigner, ofRecord].flatMap((listed) =>
    listed ? indexKey('attribute', JSON.stringify(listed.name)) : [],
  )
  if (!ofRecord) return { keys: [...new Set(principals), UNFILTERED], attributes }
  // A question about a kind in general has no record to look up, so such a rule is found by its principals too.
  const type = ofRecord.name === 'handle' ? 'naming-records' : 'filtering-records'
  return {
    keys: [...new Set([...keysOf('record-has', ofRecord), ...principals.map((key) => indexKey(type, key))])],
    attributes,
  }
}

export function signerAttributeKeys(facts: Facts | undefined, { signer }: Identity): string[] {
  const paths = facts?.attributeIndex?.attributes().signer
  const data = signer === undefined || !paths?.length ? undefined : facts?.find('signer', signer)?.data
  return (
    (data &&
      paths?.flatMap((name) => keysOf('signer-has', { name, values: [name.reduce<unknown>(memberOf, data)] }))) ??
    []
  )
}

/** The keys of the rules that list one of the record's values. */
export function recordAttributeKeys(facts: Facts | undefined, record: RecordFacts): string[] {
  return (facts?.attributeIndex?.attributes().record ?? []).flatMap((name) =>
    keysOf('record-has', { name, values: name === 'meta.labels' ? (record.labels ?? []) : [valueAt(record, name)] }),
  )
}

/** A principal's keys, and those of its rules that list values of records. `naming-records` are those that list handles. */
export function withFilteredRules(
  facts: Facts | undefined,
  indexKeys: string[],
  types: IndexKeyType[] = ['naming-records', 'filtering-records'],
): string[] {
  const names = facts?.attributeIndex?.attributes().record ?? []
  const used = types.filter((type) => names.some((name) => (name === 'handle') === (type === 'naming-records')))
  return used.length === 0
    ? indexKeys
    : indexKeys.concat(...used.map((type) => indexKeys.map((key) => indexKey(type, key))))
}

/** The keys under which every rule is found that can grant the principal something at this very record. */
export function indexKeysAt(facts: Facts | undefined, indexKeys: string[], record: RecordFacts): string[] {
  const index = facts?.attributeIndex
  if (!index?.attributes().record.length) return indexKeys
  const counted = recordAttributeKeys(facts, record).map((key) => ({
    key,
    count: index.countUnder(key, MOST_UNDER_RECORD + 1),
  }))
  const total = counted.reduce((sum, { count }) => sum + count, 0)
  if (total === 0) return indexKeys
  if (total > MOST_UNDER_RECORD) return withFilteredRules(facts, indexKeys)
  // The rules are gathered anew for each record, so it pays to leave out the many circles that no such rule names.
  // A record's own rules are not among those, and need every key.
  const isPrunable =
    indexKeys.length > MANY_KEYS && facts?.rulesOf(record, 'access').every(({ entry }) => isReference(entry))
  return (isPrunable ? index.inUse(indexKeys) : indexKeys).concat(
    counted.flatMap(({ key, count }) => (count > 0 ? key : [])),
  )
}

/** The keys under which every rule is found that bears on the request. */
export function indexKeysFor({ principal, context, resource }: Omit<AuthorizationRequest, 'action'>): string[] {
  const { record, kind } = resource
  if (!record) return principal.indexKeys
  const isAboutOthers = kind !== record.kind && [kind].flat().some((one) => isInGeneral(record, one))
  return isAboutOthers
    ? withFilteredRules(context.facts, principal.indexKeys)
    : indexKeysAt(context.facts, principal.indexKeys, record)
}

/** For a `record-has` key of a handle, that handle. */
export function handleIn(key: string): string | undefined {
  const [name, value] = JSON.parse(nameIn(key, 'record-has') ?? '[]')
  return name === 'handle' && typeof value === 'string' ? value : undefined
}
