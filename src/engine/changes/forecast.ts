// Who gains and who loses which action on which record, between a ledger and what some writes would make of it.

import { UNKNOWN_KEY } from '../../crypto/points.ts'
import { authorize, GRANTS_ONLY } from '../../policy/authorize.ts'
import type { Caller, EvaluationContext } from '../../policy/decision.ts'
import type { Facts, RecordFacts } from '../../policy/facts.ts'
import { ANYONE, LEDGER_OWNER, RECORD_OWNER } from '../../policy/index-keys.ts'
import { callerAs } from '../../policy/principal.ts'
import type { SignerName } from '../../schema/answers.ts'
import type { AccessChange, Forecast } from '../../schema/changes.ts'
import { NAMED_KINDS, type NamedKind } from '../../schema/kinds.ts'
import { isLoginName, shownKey } from '../../schema/logins.ts'
import { formatMoment } from '../../schema/moments.ts'
import { byHandle, scanOver } from '../../store/scans.ts'
import { AffectedKeys } from '../prefilters/affected-keys.ts'
import {
  FORECAST_PERMISSIONS,
  indexKeysThatDiffer,
  type RuleFingerprint,
  RuleFingerprints,
} from '../prefilters/fingerprints.ts'
import type { RequestContext } from '../request.ts'
import { walk } from '../walk.ts'
import { Yielder } from '../yielder.ts'
import { controlChanges } from './control-changes.ts'
import type { Overlay } from './overlay.ts'
import { exceeds, isOutright, rightsAt } from './rights.ts'

const TIME_LIMIT_MILLISECONDS = 60_000
const NO_RULES: RuleFingerprint = new Map()

/** What one key gains or loses at one record. */
type Movement = Pick<AccessChange, 'change' | 'actions' | 'from'>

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
  readonly #context: Pick<EvaluationContext, 'serverRules' | 'now'>
  readonly #fingerprints = new Map<Facts, RuleFingerprints>()
  readonly #byFingerprint = new Map<string, AccessChange[]>()
  readonly #deadline = performance.now() + TIME_LIMIT_MILLISECONDS
  /** The gate changed for keys that no rule lists, so any key that a rule names may be affected. */
  readonly #gateMoved: boolean
  readonly #gateKeys: string[]

  constructor(request: RequestContext, after: Overlay) {
    const { serverRules } = request.engine
    this.#after = after
    this.#context = { serverRules, now: Math.max(Date.now(), after.before?.head.moment ?? 0) }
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

  callerIn(facts: Facts, key: string, now = this.#context.now): Caller {
    return callerAs({ ...this.#context, facts, now }, facts.identify(key))
  }

  /** Now, and each later moment at which one of the key's memberships begins or ends, before the writes or after. */
  #momentsFor(key: string): number[] {
    const { now } = this.#context
    const links = [this.#after.before, this.#after].flatMap((facts) => facts?.identify(key).links ?? [])
    const later = links.flatMap(({ begins = now, ends = now }) => [begins, ends]).filter((moment) => moment > now)
    return [now, ...new Set(later.sort((one, other) => one - other))]
  }

  /** Each gain and loss is told once, at the first moment at which it shows. */
  #movementsOf(key: string, before: Side | undefined, after: Side | undefined, kind: NamedKind): Movement[] {
    const told = new Set<string>()
    return this.#momentsFor(key).flatMap((moment, turn) => {
      const [old = [], fresh = []] = [before, after].map(
        (side) => side && rightsAt(this.callerIn(side.facts, key, moment), side.record),
      )
      return (['gain', 'loss'] as const).flatMap((change): Movement[] => {
        const [more, less] = change === 'gain' ? [fresh, old] : [old, fresh]
        const actions = FORECAST_PERMISSIONS[kind].flatMap((permission, index) => {
          if (!exceeds(more[index], less[index])) return []
          const name = permission.kind === kind ? permission.action : `${permission.action} ${permission.kind}`
          const action = isOutright(more[index]) ? name : `${name}?`
          if (told.has(change + action)) return []
          told.add(change + action)
          return action
        })
        return actions.length > 0 ? [{ change, actions, ...(turn > 0 && { from: formatMoment(moment) }) }] : []
      })
    })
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
      for (const movement of this.#movementsOf(key, before, after, kind)) {
        const name = JSON.stringify(movement)
        if (!keysByChange.get(name)?.push(key)) keysByChange.set(name, [key])
      }
    }
    return [...keysByChange].map(([name, keys]) => this.#changeFor(kind, name, keys))
  }

  /** A login is left out where its signer's key is listed. */
  #namesOf(keys: string[]): SignerName[] {
    const identities = keys.map((key) => this.#after.identify(key))
    const listedByKey = new Set(identities.filter(({ key }) => !isLoginName(key)).map(({ signer }) => signer))
    return identities
      .filter(({ key, signer }) => !isLoginName(key) || !listedByKey.has(signer))
      .map(({ key, signer }) => ({ public: shownKey(key), handle: signer }))
  }

  #changeFor(record: NamedKind, movement: string, keys: string[]): AccessChange {
    const name = `${record} ${movement} ${keys}`
    let found = this.changes.get(name)
    if (!found) {
      const signers = this.#namesOf(keys.filter((key) => key !== UNKNOWN_KEY))
      found = {
        ...(JSON.parse(movement) as Movement),
        everyone: keys.includes(UNKNOWN_KEY),
        signers,
        record,
        handles: [],
      }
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
): Promise<Omit<Forecast, 'denials' | 'lockOut'>> {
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
  const unknown = forecaster.callerIn(after, UNKNOWN_KEY)
  const anything = authorize(
    { ...unknown, action: 'any', resource: { record: after.ledger, kind: 'wallet' } },
    GRANTS_ONLY,
  )
  const controls = controlChanges(after)
  const timedOut = forecaster.isLate || undefined
  return {
    access: [...forecaster.changes.values()],
    controls: controls.length > 0 ? controls : undefined,
    complete: !timedOut && !controls.some(({ change }) => change === 'remove'),
    timedOut,
    open: anything.effect === 'allow',
  }
}
