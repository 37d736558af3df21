// The names that rules use for actions and for kinds of record.

export const ACTIONS = [
  'abort',
  'access',
  'activate',
  'any',
  'assign-signer',
  'commit',
  'create',
  'destroy',
  'drop',
  'issue',
  'limit',
  'lookup',
  'manage',
  'query',
  'read',
  'remove-signer',
  'retry-event',
  'reveal',
  'spend',
  'update',
] as const

export type Action = (typeof ACTIONS)[number]

/** Every action that can be done: all but the wildcard. */
export const REAL_ACTIONS: readonly Action[] = ACTIONS.filter((action) => action !== 'any')

// Kinds that Countersign does not store are valid, so that policies written for Minka load unchanged.
const PROVABLE = [
  'anchor',
  'bridge',
  'circle',
  'domain',
  'effect',
  'intent',
  'ledger',
  'policy',
  'report',
  'schema',
  'signer',
  'signer-factor',
  'symbol',
  'wallet',
] as const

export const RECORD_NAMES = [
  'any',
  'server',
  'request',
  'circle-signer',
  'signer-factor-secret',
  ...PROVABLE,
  ...PROVABLE.map((kind) => `${kind}-proof` as const),
] as const

export type RecordName = (typeof RECORD_NAMES)[number]

export type NameSet<Name extends string> = Name | { $in: Name[] } | { $nin: Name[] }

/** Whether the set stands for the name. Only a set that says `any` stands for `any` itself. */
export function covers<Name extends string>(set: NameSet<Name>, name: string): boolean {
  if (typeof set === 'string') return set === 'any' || set === name
  const listed: string[] = '$in' in set ? set.$in : set.$nin
  const isListed = listed.includes('any') || listed.includes(name)
  return '$in' in set ? isListed : !isListed && name !== 'any'
}

/** The names in one name or in `{$in}`, each once. */
export function listOf<Name extends string>(names: Name | { $in: Name[] }): Name[] {
  return typeof names === 'string' ? [names] : [...new Set(names.$in)]
}

export function isAction(name: string): name is Action {
  return (ACTIONS as readonly string[]).includes(name)
}

/** From the best to the worst. `conditional` is a yes that rests on something which the question did not settle. */
export const EFFECTS = ['allow', 'conditional', 'deny'] as const

export type Effect = (typeof EFFECTS)[number]

/** The effect of asking for several things at once. Asking for nothing is denied. */
export function worstOf(effects: Effect[]): Effect {
  if (effects.length === 0 || effects.includes('deny')) return 'deny'
  return effects.includes('conditional') ? 'conditional' : 'allow'
}
