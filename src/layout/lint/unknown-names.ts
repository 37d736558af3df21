// Names of circles, signers, policies and domains that nothing bears.
import { isObject } from '../../crypto/canonical.ts'
import type { LinkData, PolicyData } from '../../schema/data.ts'
import { isSystemSigner } from '../../schema/kinds.ts'
import { listOf } from '../../schema/names.ts'
import type { Filter, Test } from '../../schema/rules.ts'
import type { Wanted } from '../layout.ts'
import { nearest } from '../nearest.ts'
import { domainAskedBy } from '../order.ts'
import { entriesIn, isRule, matchersIn, type Written } from '../written-rules.ts'
import type { Draft } from './draft.ts'
import { type Finding, findingAt } from './finding.ts'

type Named = 'circle' | 'signer' | 'policy' | 'domain'
type Name = [kind: Named, handle: string]

/** Past this many comparisons there are no more suggestions, or many unknown names would take quadratic time. */
const COMPARISONS = 5_000_000

// A misspelt name in a negation is the worse fault: it lets in the one whom it should keep out.
function namesIn(kind: Named, test: Test | undefined): Name[] {
  const values = isObject(test) ? [test.$eq, test.$ne, ...(test.$in ?? []), ...(test.$nin ?? [])] : [test]
  return [...new Set(values)].flatMap((value): Name[] => (typeof value === 'string' ? [[kind, value]] : []))
}

const domainsIn = (filter: Filter | undefined): Name[] => namesIn('domain', filter?.['meta.domain'])

function namesInEntry(written: Written): Name[] {
  const { entry } = written
  if ('policy' in entry) return listOf(entry.policy).map((handle) => ['policy', handle])
  return [
    ...matchersIn(written).flatMap((one) => [...namesIn('signer', one.handle), ...namesIn('circle', one.$circle)]),
    ...(isRule(written) ? domainsIn(written.entry.filter) : []),
  ]
}

function namesInRecord(draft: Draft, record: Wanted): Name[] {
  if (record.kind === 'circle-signer') {
    const { circle, signer } = record.data as LinkData
    return [...namesIn('circle', circle), ...namesIn('signer', signer)]
  }
  const policy = record.kind === 'policy' ? (record.data as PolicyData) : undefined
  // Until a ledger has a domain, a handle may end in anything.
  const domain = draft.count('domain') > 0 ? domainAskedBy(record, draft.ledger.data) : record.domain
  return [...namesIn('policy', policy?.extend), ...domainsIn(policy?.filter), ...namesIn('domain', domain)]
}

export function unknownNameFindings(draft: Draft): Finding[] {
  const suggestions = new Map<string, string | undefined>()
  let comparisons = 0
  const suggestionFor = ([kind, handle]: Name): string | undefined => {
    const name = `${kind} ${handle}`
    if (!suggestions.has(name) && comparisons < COMPARISONS) {
      const handles = draft.all(kind).map((record) => record.handle)
      comparisons += handles.length
      suggestions.set(name, nearest(handle, handles))
    }
    return suggestions.get(name)
  }

  const findingsOf = (about: Wanted | Written, name: Name): Finding[] => {
    const [kind, handle] = name
    const found = draft.find(kind, handle)
    const isReferred = 'list' in about || (about.data as PolicyData).schema === 'access'
    if (kind === 'policy' && found?.data.schema === 'status' && isReferred) {
      const message = `policy '${handle}' is a status policy, which grants nothing.`
      return [findingAt(about, 'unknown-policy', { message, fix: 'Name a policy with schema: access.' })]
    }
    if (found || (kind === 'signer' && isSystemSigner(handle))) return []
    const near = suggestionFor(name)
    const fix = near
      ? `Did you mean '${near}'? If not, create the ${kind}.`
      : `Create the ${kind}, or take the name out.`
    return [findingAt(about, `unknown-${kind}`, { message: `there is no ${kind} '${handle}'.`, fix })]
  }

  return draft.records.flatMap((record) => [
    ...namesInRecord(draft, record).flatMap((name) => findingsOf(record, name)),
    ...entriesIn(record).flatMap((written) => namesInEntry(written).flatMap((name) => findingsOf(written, name))),
  ])
}
