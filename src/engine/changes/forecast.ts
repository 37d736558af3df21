// Who gains and who loses which action on which record, between a ledger and what some writes would make of it.

import { UNKNOWN_KEY } from '../../crypto/points.ts'
import { authorize, EFFECT_ONLY } from '../../policy/authorize.ts'
import type { Caller, EvaluationContext } from '../../policy/decision.ts'
import type { Facts, RecordFacts } from '../../policy/facts.ts'
import { ANYONE, LEDGER_OWNER, RECORD_OWNER } from '../../policy/index-keys.ts'
import { callerAs } from '../../policy/principal.ts'
import type { AccessChange, Forecast } from '../../schema/changes.ts'
import { NAMED_KINDS, type NamedKind } from '../../schema/kinds.ts'
import type { Effect } from '../../schema/names.ts'
import { REAL_ACTIONS } from '../../schema/names.ts'
import { byHandle } from '../../store/scans.ts'
import { AffectedKeys } from '../prefilters/affected-keys.ts'
import { ASKS, indexKeysThatDiffer, type RuleFingerprint, RuleFingerprints } from '../prefilters/fingerprints.ts'
import type { RequestContext } from '../request.ts'
import { scanOver, walk } from '../walk.ts'
import { Yielder } from '../yielder.ts'
import type { Overlay } from './overlay.ts'

const TIME_LIMIT_MILLISECONDS = 60_000
const NO_RULES: RuleFingerprint = new Map()
const RANK: Record<Effect, number> = { deny: 0, conditional: 1, allow: 2 }

/** A record in one state of the ledger. */
interface Side {
  facts: Facts
  record: RecordFacts
  common: RuleFingerprint
  own: RuleFingerprint
}

class Forecaster {
  readonly changes = new Map<string, AccessChange>()
  readonly affected: AffectedKeys
  readonly yielder: Yielder
  readonly #after: Overlay
  readonly #setting: Pick<EvaluationContext, 'serverRules' | 'now'>
  readonly #fingerprints = new Map<Facts, RuleFingerprints>()
  readonly #byFingerprint = new Map<string, AccessChange[]>()
  readonly #deadline = performance.now() + TIME_LIMIT_MILLISECONDS
  /** The gate changed for keys that no rule lists, so any key that a rule names may be affected. */
  readonly #gateMoved: boolean
  readonly #gateKeys: string[]

  constructor(request: RequestContext, after: Overlay) {
    const { serverRules } = request.engine
    this.#after = after
    this.#setting = { serverRules, now: Math.max(Date.now(), after.before?.head.moment ?? 0) }
    this.yielder = new Yielder(request)
    this.affected = new AffectedKeys(after)
    for (const facts of [after.before ?? [], after].flat())
      this.#fingerprints.set(facts, new RuleFingerprints(facts, serverRules))
    const [one = NO_RULES, other = NO_RULES] = [...this.#fingerprints.values()].map((fingerprints) =>
      fingerprints.gate(),
    )
    this.#gateKeys = indexKeysThatDiffer(one, other)
    this.#gateMoved = this.#gateKeys.includes(ANYONE)
    if (!this.#gateMoved)
      for (const key of this.affected.fitting(this.#gateKeys, after.ledger)) this.affected.markChanged(key)
  }

  get isLate(): boolean {
    return performance.now() > this.#deadline
  }

  callerIn(facts: Facts, key: string): Caller {
    return callerAs({ ...this.#setting, facts }, facts.identify(key))
  }

  /** In the order of `ASKS`: every action on the record, and then what can be created at it. */
  #effectsOf(key: string, side: Side | undefined): Effect[] {
    if (!side) return []
    const { facts, record } = side
    const caller = this.callerIn(facts, key)
    const creatable = ASKS[record.kind as NamedKind].slice(REAL_ACTIONS.length).map(({ kind }) => kind)
    return [
      ...authorize({ ...caller, action: REAL_ACTIONS, resource: { record, kind: record.kind } }, EFFECT_ONLY).effects,
      ...authorize({ ...caller, action: 'create', resource: { record, kind: creatable } }, EFFECT_ONLY).effects,
    ]
  }

  #sideOf(facts: Facts | undefined, kind: NamedKind, handle: string): Side | undefined {
    const record = facts?.find(kind, handle)
    const fingerprints = facts && this.#fingerprints.get(facts)
    return (
      facts &&
      record &&
      fingerprints && { facts, record, common: fingerprints.common(record), own: fingerprints.own(record) }
    )
  }

  #keysToTry(before: Side | undefined, after: Side | undefined, record: RecordFacts): Set<string> {
    const all = [before, after].flatMap((side) => (side ? [...side.common.values(), ...side.own.values()].flat() : []))
    const differing =
      before && after && !this.#gateMoved && String(before.record.owners) === String(after.record.owners)
        ? [...indexKeysThatDiffer(before.common, after.common), ...indexKeysThatDiffer(before.own, after.own)]
        : all
    // A rule that lists no one also holds for unregistered keys, such as owners and those that other rules name.
    const alsoKnown = differing.includes(ANYONE) ? [...all, ...this.#gateKeys, RECORD_OWNER, LEDGER_OWNER] : []
    const owners = [before, after].flatMap((side) => (side && differing === all ? side.record.owners : []))
    return new Set([
      ...owners,
      ...this.affected.fitting([...differing, ...alsoKnown], record),
      ...this.affected.changedAmong(all, record),
    ])
  }

  async #changesAt(before: Side | undefined, after: Side | undefined, record: RecordFacts): Promise<AccessChange[]> {
    const kind = record.kind as NamedKind
    const keysByChange = new Map<string, string[]>()
    for (const key of [...this.#keysToTry(before, after, record)].sort()) {
      if (this.yielder.isDue) await this.yielder.pause()
      if (this.isLate) break
      const [then, now] = [this.#effectsOf(key, before), this.#effectsOf(key, after)]
      const moved = { gain: [] as string[], loss: [] as string[] }
      for (const [index, ask] of ASKS[kind].entries()) {
        const [from, to] = [RANK[then[index] ?? 'deny'], RANK[now[index] ?? 'deny']]
        if (from === to) continue
        const label = ask.kind === kind ? ask.action : `${ask.action} ${ask.kind}`
        moved[to > from ? 'gain' : 'loss'].push(Math.max(from, to) === RANK.allow ? label : `${label}?`)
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
        .filter((key) => key !== UNKNOWN_KEY)
        .map((key) => ({ public: key, handle: this.#after.identify(key).signer }))
      found = { change, actions, everyone: keys.includes(UNKNOWN_KEY), signers, record, handles: [] }
      this.changes.set(name, found)
    }
    return found
  }

  async visit(kind: NamedKind, handle: string): Promise<void> {
    const sides = [this.#sideOf(this.#after.before, kind, handle), this.#sideOf(this.#after, kind, handle)] as const
    const record = (sides[1] ?? sides[0])?.record
    if (!record) return
    const name = kind + JSON.stringify(sides.map((side) => side && [side.record.owners, ...side.own.keys()]))
    const changes = this.#byFingerprint.get(name) ?? (await this.#changesAt(...sides, record))
    this.#byFingerprint.set(name, changes)
    for (const { handles } of changes) handles.push(handle)
  }
}

export async function forecastAccess(
  request: RequestContext,
  after: Overlay,
): Promise<Pick<Forecast, 'access' | 'complete' | 'open'>> {
  const forecaster = new Forecaster(request, after)
  const { before, records } = after
  const reachesOthers =
    forecaster.affected.anyChanged || (['ledger', 'domain', 'policy'] as const).some((kind) => records.has(kind))
  for (const kind of NAMED_KINDS) {
    const handles: string[] = []
    const stored = before && reachesOthers ? [byHandle(before, kind).all] : []
    await walk(
      [scanOver(records.get(kind)?.keys() ?? []), ...stored],
      '',
      forecaster.yielder,
      (handle) => handles.push(handle) > 0,
    )
    for (const handle of handles) {
      if (forecaster.yielder.isDue) await forecaster.yielder.pause()
      if (forecaster.isLate) break
      await forecaster.visit(kind, handle)
    }
  }
  const stranger = forecaster.callerIn(after, UNKNOWN_KEY)
  const anything = authorize({ ...stranger, action: 'any', resource: { record: after.ledger, kind: 'wallet' } })
  return { access: [...forecaster.changes.values()], complete: !forecaster.isLate, open: anything.effect === 'allow' }
}
