// The rights that were gained and lost between two states, with the changes in the history that bear on each.

import type { Right } from '../../schema/answers.ts'
import type { Kind } from '../../schema/kinds.ts'
import { type ChangePlace, changesOfRecord } from '../../store/history.ts'
import { changesOfLinks } from '../../store/link-history.ts'
import { ledgerChangeAt } from '../log/changes.ts'
import type { QuestionContext } from './viewpoint.ts'

const nameOf = (right: Right): string => `${right.signer ?? ''} ${right.public} ${right.action} ${right.effect}`

export class ReviewedChanges {
  readonly #before: QuestionContext
  readonly #after: QuestionContext
  readonly #names = new Map<Right, string>()
  readonly #described = new Map<Right, Map<ChangePlace | undefined, Right>>()

  constructor(before: QuestionContext, after: QuestionContext) {
    this.#before = before
    this.#after = after
  }

  #lastChangeOf(kind: Kind, handle: string): ChangePlace | undefined {
    const { ledger } = this.#after
    const earlier = this.#before.ledger.find(kind, handle)
    const dropped = earlier && changesOfRecord(ledger, earlier, earlier.row.change + 1, Number.MAX_SAFE_INTEGER)
    const last =
      (kind === 'ledger' ? ledger.ledger : ledger.find(kind, handle)) ??
      dropped?.find(({ row }) => row.action === 'drop')
    return last && last.row.since > this.#before.ledger.head.revision
      ? { revision: last.row.since, id: last.row.id }
      : undefined
  }

  #describe(right: Right, change: 'gained' | 'lost', ofWallet: ChangePlace | undefined): Right {
    const known = this.#described.get(right) ?? new Map<ChangePlace | undefined, Right>()
    const found = known.get(ofWallet)
    if (found) return found
    const { ledger, caller } = this.#after
    const { signer, circles, sources, until } = right
    const ofLinks = (from: number): ChangePlace[] =>
      circles.flatMap((circle) =>
        changesOfLinks(ledger, { circle, signer }, { from, to: ledger.head.revision, offset: 0, limit: 1 }),
      )
    const records = [...sources, ...(right.controls ?? []).map(({ policy }) => `policy ${policy}`), `signer ${signer}`]
    const places = [
      ...ofLinks(this.#before.ledger.head.revision + 1),
      ...(ofWallet ? [ofWallet] : []),
      ...records.flatMap((source) => {
        const [kind, handle] = source.split(' ') as [Kind, string?]
        return (handle && this.#lastChangeOf(kind, handle)) || []
      }),
    ]
    // No revision marks a membership's beginning or end, so the cause is the write that set its dates.
    const isByDate =
      change === 'lost'
        ? until !== undefined && Date.parse(until) <= caller.context.now
        : places.length === 0 && this.#beganMeanwhile(right)
    const causes = (isByDate ? ofLinks(1) : places).map((place) => ledgerChangeAt(ledger, place))
    const described = { ...right, change: isByDate && change === 'lost' ? ('expired' as const) : change, causes }
    this.#described.set(right, known.set(ofWallet, described))
    return described
  }

  #beganMeanwhile({ public: key, circles }: Right): boolean {
    if (!key) return circles.length > 0
    const since = this.#before.caller.context.now
    return this.#after.ledger
      .identify(key)
      .links.some(({ circle, begins = 0 }) => circles.includes(circle) && begins > since)
  }

  #nameOf(right: Right): string {
    const name = this.#names.get(right) ?? nameOf(right)
    this.#names.set(right, name)
    return name
  }

  between(wallet: string, before: Right[], after: Right[]): Right[] {
    const ofWallet = this.#lastChangeOf('wallet', wallet)
    const onlyIn = (one: Right[], other: Right[]): Right[] => {
      const names = new Set(other.map((right) => this.#nameOf(right)))
      return one.filter((right) => right.effect !== 'scheduled' && !names.has(this.#nameOf(right)))
    }
    return [
      ...onlyIn(before, after).map((right) => this.#describe(right, 'lost', ofWallet)),
      ...onlyIn(after, before).map((right) => this.#describe(right, 'gained', ofWallet)),
    ]
  }
}
