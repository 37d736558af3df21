// Narrows a list or a search to the records that some rule could grant the caller. It may give too many, never too
// few: `decide` then judges each one.

import { decide, entersGate, type Grant } from '../../policy/authorize.ts'
import type { Situation } from '../../policy/facts.ts'
import { listedValues } from '../../policy/filters.ts'
import { type Entry, expand, isPolicyBased, ledgerEntries, localEntries } from '../../policy/in-force.ts'
import { nameIn, signerMatchersIn, term, termsOfCaller, termsOfRule } from '../../policy/index-keys.ts'
import type { InnerKind } from '../../schema/kinds.ts'
import { type Action, covers } from '../../schema/names.ts'
import { about, byHandle, type Filing, type Order, ruleFilings, type Scan } from '../../store/scans.ts'
import type { Snapshot } from '../../store/snapshot.ts'
import { scanOver, walk } from '../walk.ts'
import type { Pacer } from '../yielder.ts'

/** Records by filing or by handle; `undefined` stands for every record of the kind. */
export type Candidates = { filings: Filing[]; handles: string[] } | undefined

const within = (domains: string[]): Filing[] => domains.map((domain) => about(term('within', domain)))

/** The records that a rule of the ledger or of a domain reaches, as far as its filters list them. */
function reachOf({ inForce }: Grant, domain: string | undefined): Candidates {
  const { rule, policyFilter } = inForce
  const handles = listedValues(rule.filter?.handle) ?? listedValues(policyFilter?.handle)
  if (handles) return { filings: [], handles }
  const domains = listedValues(rule.filter?.['meta.domain']) ?? listedValues(policyFilter?.['meta.domain'])
  if (domains) return { filings: within(domains), handles: [] }
  return domain === undefined ? undefined : { filings: within([domain]), handles: [] }
}

/** A million wallets may refer to a policy that names the caller only for other actions. */
function mayGrant(ledger: Snapshot, policy: string, terms: string[], action: Action): boolean {
  return expand(ledger, { policy, level: { name: 'record' } }, terms).some(
    ({ rule }) => covers(rule.action, action) && termsOfRule(rule).some((one) => terms.includes(one)),
  )
}

/** Reads the rules themselves: one for the owners who are also in some circle is filed under the circle alone. */
function hasOwnerRule(ledger: Snapshot, entries: Entry[], terms: string[], action: Action): boolean {
  return entries
    .flatMap((entry) => expand(ledger, entry, terms))
    .some(({ rule }) => covers(rule.action, action) && signerMatchersIn(rule).some((matcher) => matcher.$record))
}

export async function candidatesFor(
  situation: Situation,
  ledger: Snapshot,
  action: Action,
  kind: InnerKind,
  pacer: Pacer,
): Promise<Candidates> {
  const found: NonNullable<Candidates>[] = []
  if (!entersGate(situation, action)) return { filings: [], handles: [] }
  const asks = [{ action, kind }]
  for (const grant of decide(situation, { record: ledger.ledger, asks }).grants) {
    const reach = reachOf(grant, undefined)
    if (!reach) return undefined
    found.push(reach)
  }

  const terms = termsOfCaller(situation)
  const policies = ledger.accessPolicies(terms)
  const filings: Filing[] = []
  const domainFilings: Filing[] = []
  const references = policies.map(({ handle }) => term('policy', handle))
  for (const filedUnder of isPolicyBased(ledger) ? [] : [...terms, ...references]) {
    if (pacer.isDue) await pacer.pause()
    const policy = nameIn(filedUnder, 'policy')
    if (policy !== undefined && !mayGrant(ledger, policy, terms, action)) continue
    filings.push(...ruleFilings(ledger, kind, filedUnder, action))
    domainFilings.push(...ruleFilings(ledger, 'domain', filedUnder, action))
  }

  let ownersMay = hasOwnerRule(ledger, ledgerEntries(ledger, terms), terms, action)
  const ofPolicies = policies.flatMap(({ domain }) => domain ?? [])
  if (kind === 'domain') {
    filings.push(...within(ofPolicies))
  } else {
    const domains = byHandle(ledger, 'domain')
    await walk([scanOver(ofPolicies), ...domainFilings.map(domains.filed)], domains.start, pacer, (handle) => {
      const record = ledger.find('domain', handle)
      if (!record) return true
      ownersMay ||= hasOwnerRule(ledger, localEntries(ledger, record, terms), terms, action)
      const { grants } = decide(situation, { record, asks })
      for (const grant of grants) found.push(reachOf(grant, handle) ?? { filings: [], handles: [] })
      return true
    })
  }

  if (ownersMay) {
    filings.push(...terms.flatMap((one) => nameIn(one, 'key') ?? []).map((key) => about(term('owned-by', key))))
  }
  return { filings: [...filings, ...found.flatMap((one) => one.filings)], handles: found.flatMap((one) => one.handles) }
}

export function scansOf<Place extends string | number>(
  ledger: Snapshot,
  kind: InnerKind,
  candidates: Candidates,
  order: Order<Place>,
): Scan<Place>[] {
  if (!candidates) return [order.all]
  const filings = new Map(candidates.filings.map((filing) => [`${filing.term} ${filing.actions}`, filing]))
  const listed = [...new Set(candidates.handles)].flatMap((handle) => ledger.find(kind, handle) ?? [])
  return [scanOver(listed.map(order.placeOf)), ...[...filings.values()].map(order.filed)]
}
