// Finds faults in the records of one ledger, from files or from a server.
import { rising } from '../../order.ts'
import type { Wanted } from '../layout.ts'
import { controlGapFindings } from './control-gaps.ts'
import { controlHolderFindings } from './control-holders.ts'
import { Draft } from './draft.ts'
import { exclusionFindings, proofExclusionFindings } from './exclusions.ts'
import { fieldTestsOf } from './field-tests.ts'
import type { Finding } from './finding.ts'
import { moreRightsFindings } from './more-rights.ts'
import { gateFindings, neverHoldsFindings } from './never-holds.ts'
import { openRuleFindings } from './open-rules.ts'
import { patternFindings } from './patterns.ts'
import { placementOf } from './placement.ts'
import { policyFindings } from './policies.ts'
import { labelQuorumFindings } from './quorums.ts'
import { unknownNameFindings } from './unknown-names.ts'

function byPlace({ place: one }: Finding, { place: other }: Finding): number {
  if (one.file !== other.file) return rising(one.file, other.file)
  return (one.line ?? 0) - (other.line ?? 0)
}

/** The records include their ledger. */
export function lint(records: Wanted[]): Finding[] {
  const draft = new Draft(records)
  const placement = placementOf(draft)
  const { rules } = placement
  const fieldTests = fieldTestsOf(draft, placement)
  const controls = draft.all('policy').filter(({ data, status }) => data.schema === 'control' && status !== 'inactive')
  return [
    ...gateFindings(draft, rules),
    ...rules.flatMap(({ written }) => openRuleFindings(draft, written)),
    ...unknownNameFindings(draft),
    ...neverHoldsFindings(draft, rules),
    ...policyFindings(draft, placement),
    ...moreRightsFindings(draft, placement),
    ...exclusionFindings(fieldTests),
    ...rules.flatMap(proofExclusionFindings),
    ...labelQuorumFindings(draft),
    ...fieldTests.flatMap(patternFindings),
    ...controlGapFindings(draft, controls),
    ...controlHolderFindings(draft, placement, controls),
  ].sort(byPlace)
}
