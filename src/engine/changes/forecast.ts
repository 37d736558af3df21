// Who gains and who loses which action on which record, between a ledger and what some writes would make of it.

import { STRANGER } from '../../crypto/points.ts'
import { decide, type Verdict } from '../../policy/authorize.ts'
import type { Facts, RecordFacts, Situation } from '../../policy/facts.ts'
import { ANYONE, LEDGER_OWNER, RECORD_OWNER } from '../../policy/index-keys.ts'
import type { AccessChange, Forecast } from '../../schema/changes.ts'
import { NAMED_KINDS, type NamedKind } from '../../schema/kinds.ts'
import { byHandle } from '../../store/scans.ts'
import { Suspects } from '../prefilters/affected-keys.ts'
import { ASKS, type Standing, Standings, termsThatDiffer } from '../prefilters/fingerprints.ts'
import type { Call } from '../request.ts'
import { scanOver, walk } from '../walk.ts'
import { Pacer } from '../yielder.ts'
import type { Overlay } from './overlay.ts'

const TIME_LIMIT_MILLISECONDS = 60_000
const NO_RULES: Standing = new Map()
const RANK: Record<Verdict, number> = { denied: 0, open: 1, holds: 2 }

/** A record in one state of the ledger. */
interface Side {
  facts: Facts
  record: RecordFacts
  common: Standing
  own: Standing
}

class Forecaster {
  readonly changes = new Map<string, AccessChange>()
  readonly suspects: Suspects
  readonly pacer: Pacer
  readonly #after: Overlay
  readonly #setting: Pick<Situation, 'serverRules' | 'now'>
  readonly #standings = new Map<Facts, Standings>()
  readonly #byStanding = new Map<string, AccessChange[]>()
  readonly #deadline = performance.now() + TIME_LIMIT_MILLISECONDS
  /** The gate changed for keys that no rule lists, so any key that a rule names may be affected. */
  readonly #gateMoved: boolean
  readonly #gateTerms: string[]

  constructor(call: Call, after: Overlay) {
    const { serverRules } = call.host
    this.#after = after
    this.#setting = { serverRules, now: Math.max(Date.now(), after.before?.head.moment ?? 0) }
    this.pacer = new Pacer(call)
    this.suspects = new Suspects(after)
    for (const facts of [after.before ?? [], after].flat())
      this.#standings.set(facts, new Standings(facts, serverRules))
    const [one = NO_RULES, other = NO_RULES] = [...this.#standings.values()].map((standings) => standings.gate())
    this.#gateTerms = termsThatDiffer(one, other)
    this.#gateMoved = this.#gateTerms.includes(ANYONE)
    if (!this.#gateMoved)
      for (const key of this.suspects.fitting(this.#gateTerms, after.ledger)) this.suspects.markChanged(key)
  }

  get isLate(): boolean {
    return performance.now() > this.#deadline
  }

  verdictsOf(
    key: string,
    side: Pick<Side, 'facts' | 'record'> | undefined,
    asks = ASKS[side?.record.kind as NamedKind],
  ): Verdict[] {
    if (!side) return []
    const { facts, record } = side
    const identity = facts.identify(key)
    const caller = { signers: [identity], bearer: { identity } }
    return decide({ ...this.#setting, facts, caller }, { record, asks, verdictOnly: true }).verdicts
  }

  #sideOf(facts: Facts | undefined, kind: NamedKind, handle: string): Side | undefined {
    const record = facts?.find(kind, handle)
    const standings = facts && this.#standings.get(facts)
    return (
      facts && record && standings && { facts, record, common: standings.common(record), own: standings.own(record) }
    )
  }

  #keysToTry(before: Side | undefined, after: Side | undefined, record: RecordFacts): Set<string> {
    const all = [before, after].flatMap((side) => (side ? [...side.common.values(), ...side.own.values()].flat() : []))
    const differing =
      before && after && !this.#gateMoved && String(before.record.owners) === String(after.record.owners)
        ? [...termsThatDiffer(before.common, after.common), ...termsThatDiffer(before.own, after.own)]
        : all
    // A rule that lists no one also holds for unregistered keys, such as owners and those that other rules name.
    const alsoKnown = differing.includes(ANYONE) ? [...all, ...this.#gateTerms, RECORD_OWNER, LEDGER_OWNER] : []
    const owners = [before, after].flatMap((side) => (side && differing === all ? side.record.owners : []))
    return new Set([
      ...owners,
      ...this.suspects.fitting([...differing, ...alsoKnown], record),
      ...this.suspects.changedAmong(all, record),
    ])
  }

  async #changesAt(before: Side | undefined, after: Side | undefined, record: RecordFacts): Promise<AccessChange[]> {
    const kind = record.kind as NamedKind
    const keysByChange = new Map<string, string[]>()
    for (const key of [...this.#keysToTry(before, after, record)].sort()) {
      if (this.pacer.isDue) await this.pacer.pause()
      if (this.isLate) break
      const [then, now] = [this.verdictsOf(key, before), this.verdictsOf(key, after)]
      const moved = { gain: [] as string[], loss: [] as string[] }
      for (const [index, ask] of ASKS[kind].entries()) {
        const [from, to] = [RANK[then[index] ?? 'denied'], RANK[now[index] ?? 'denied']]
        if (from === to) continue
        const label = ask.kind === kind ? ask.action : `${ask.action} ${ask.kind}`
        moved[to > from ? 'gain' : 'loss'].push(Math.max(from, to) === RANK.holds ? label : `${label}?`)
      }
      for (const entry of Object.entries(moved).filter(([, actions]) => actions.length > 0)) {
        const name = JSON.stringify(entry)
        keysByChange
          .set(name, keysByChange.get(name) ?? [])
          .get(name)
          ?.push(key)
      }
    }
    return [...keysByChange].map(([name, keys]) => this.#changeFor(kind, name, keys))
  }

  #changeFor(record: NamedKind, moved: string, keys: string[]): AccessChange {
    const name = `${record} ${moved} ${keys}`
    let found = this.changes.get(name)
    if (!found) {
      const [change, actions] = JSON.parse(moved)
      const signers = keys
        .filter((key) => key !== STRANGER)
        .map((key) => ({ public: key, handle: this.#after.identify(key).signer }))
      found = { change, actions, everyone: keys.includes(STRANGER), signers, record, handles: [] }
      this.changes.set(name, found)
    }
    return found
  }

  async visit(kind: NamedKind, handle: string): Promise<void> {
    const sides = [this.#sideOf(this.#after.before, kind, handle), this.#sideOf(this.#after, kind, handle)] as const
    const record = (sides[1] ?? sides[0])?.record
    if (!record) return
    const name = kind + JSON.stringify(sides.map((side) => side && [side.record.owners, ...side.own.keys()]))
    const changes = this.#byStanding.get(name) ?? (await this.#changesAt(...sides, record))
    this.#byStanding.set(name, changes)
    for (const { handles } of changes) handles.push(handle)
  }
}

export async function forecastAccess(
  call: Call,
  after: Overlay,
): Promise<Pick<Forecast, 'access' | 'complete' | 'open'>> {
  const forecaster = new Forecaster(call, after)
  const { before, records } = after
  const reachesOthers =
    forecaster.suspects.anyChanged || (['ledger', 'domain', 'policy'] as const).some((kind) => records.has(kind))
  for (const kind of NAMED_KINDS) {
    const handles: string[] = []
    const stored = before && reachesOthers ? [byHandle(before, kind).all] : []
    await walk(
      [scanOver(records.get(kind)?.keys() ?? []), ...stored],
      '',
      forecaster.pacer,
      (handle) => handles.push(handle) > 0,
    )
    for (const handle of handles) {
      if (forecaster.pacer.isDue) await forecaster.pacer.pause()
      if (forecaster.isLate) break
      await forecaster.visit(kind, handle)
    }
  }
  const anything = forecaster.verdictsOf(STRANGER, { facts: after, record: after.ledger }, [
    { action: 'any', kind: 'wallet' },
  ])
  return { access: [...forecaster.changes.values()], complete: !forecaster.isLate, open: anything[0] === 'holds' }
}
