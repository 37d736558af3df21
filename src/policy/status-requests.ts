// What a record's standing votes ask for, and which places of its quorums are still open.

import { editedLabels, type LabelEdit } from '../schema/labels.ts'
import type { StatusValue } from '../schema/rules.ts'
import type { OpenQuorum } from '../schema/status-requests.ts'
import type { RecordFacts } from './facts.ts'
import { unfilledPlaces } from './quorum.ts'
import type { StatusLedger, Vote } from './statuses.ts'
import { liftsQuorum, names, policiesPicking, standingVotes, valuesOf } from './statuses.ts'

export interface PendingStatus {
  status: string
  /** Present when the labels wait too, since they change which policies pick the record. Every quorum must then be met. */
  labels?: { edit: LabelEdit; result: string[] }
  votes: Vote[]
  /** The quorums, were these keys to sign as well. */
  quorumsWith(keys: string[]): OpenQuorum[]
}

/** `earlier` are the votes that were posted to this version of the record since its status last changed. */
export function pendingStatuses(ledger: StatusLedger, record: RecordFacts, earlier: Vote[]): PendingStatus[] {
  const { facts, now, policies } = ledger
  const picking = policiesPicking(facts, policies, record)
  const standing = standingVotes(facts, earlier).filter(({ key }) => !facts.identify(key).disabledReason)

  function pending(status: string, votes: Vote[], labels?: PendingStatus['labels']): PendingStatus {
    const counts = (value: StatusValue): boolean => (labels ? value.quorum.length > 0 : names(value, status))
    const quorumsWith = (keys: string[]): OpenQuorum[] =>
      picking.flatMap((policy) =>
        valuesOf([policy])
          .filter(counts)
          .map(({ quorum }) => ({
            policy: policy.handle,
            missing: unfilledPlaces(facts, quorum, record, [...votes.map(({ key }) => key), ...keys], now),
          })),
      )
    return { status, labels, votes, quorumsWith }
  }

  function waitingLabelsOf({ labels: edit, predatesLabels }: Vote): PendingStatus['labels'] {
    if (edit === undefined || predatesLabels) return undefined
    const result = editedLabels(record.labels ?? [], edit)
    return liftsQuorum(ledger, record, picking, result) ? { edit, result } : undefined
  }

  return [...Map.groupBy(standing, ({ status }) => status)].flatMap(([status, votes]) => {
    if (picking.length > 0 && !valuesOf(picking).some((value) => names(value, status))) return []
    const asked = votes.map((vote) => ({ vote, labels: waitingLabelsOf(vote) }))
    const byLabels = Map.groupBy(asked, ({ labels }) => labels && JSON.stringify([...new Set(labels.result)].sort()))
    return [...byLabels.values()].flatMap((alike) => {
      const labels = alike[0]?.labels
      if (labels)
        return pending(
          status,
          alike.map(({ vote }) => vote),
          labels,
        )
      // A vote for the present status only withdraws its signer's earlier one.
      return status === record.status ? [] : pending(status, votes)
    })
  })
}
