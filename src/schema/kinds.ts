// The kinds of record that are stored: rows of one table, served by one set of routes.

interface KindRow {
  /** The first segment of its routes. */
  path: string
  luidPrefix: string
  /** Its name at the start of a sentence. */
  title: string
  /** Its own scalar fields, which rules and lists can filter on. */
  fields: string[]
  droppable?: true
  /** Whether schema records judge its data. */
  takesSchema?: true
}

const ROWS = {
  ledger: { path: 'ledger', luidPrefix: '$ldg', title: 'Ledger', fields: [] },
  schema: { path: 'schemas', luidPrefix: '$sch', title: 'Schema', fields: ['record', 'format'] },
  domain: { path: 'domains', luidPrefix: '$dom', title: 'Domain', fields: [], takesSchema: true },
  signer: { path: 'signers', luidPrefix: '$snr', title: 'Signer', fields: ['public', 'format'], takesSchema: true },
  circle: { path: 'circles', luidPrefix: '$crc', title: 'Circle', fields: [], takesSchema: true },
  'circle-signer': { path: 'signers', luidPrefix: '$csn', title: 'Link', fields: [], droppable: true },
  policy: { path: 'policies', luidPrefix: '$plc', title: 'Policy', fields: ['record'], droppable: true },
  symbol: { path: 'symbols', luidPrefix: '$sym', title: 'Symbol', fields: ['factor'], takesSchema: true },
  wallet: {
    path: 'wallets',
    luidPrefix: '$wlt',
    title: 'Wallet',
    fields: ['bridge'],
    droppable: true,
    takesSchema: true,
  },
} satisfies Record<string, KindRow>

export type Kind = keyof typeof ROWS
/** The kinds that have a handle, rules and a status: all but links. */
export type NamedKind = Exclude<Kind, 'circle-signer'>
/** The kinds under `/v2/{kind}`. */
export type InnerKind = Exclude<NamedKind, 'ledger'>

export const KINDS: Record<Kind, KindRow> = ROWS
export const ALL_KINDS = Object.keys(ROWS) as Kind[]
export const NAMED_KINDS: NamedKind[] = ALL_KINDS.filter((kind) => kind !== 'circle-signer')
export const INNER_KINDS: InnerKind[] = NAMED_KINDS.filter((kind) => kind !== 'ledger')

/** The two signers that hold a ledger's own keys. */
export const SYSTEM_SIGNERS = ['system', 'system.auth'] as const
export type SystemSigner = (typeof SYSTEM_SIGNERS)[number]

export const isSystemSigner = (handle: unknown): boolean => SYSTEM_SIGNERS.some((own) => own === handle)

/** One record, as a path names it. `id` is a handle or a luid. */
export type Address = { kind: 'ledger' } | { kind: InnerKind; id: string }

export function pathOf(address: Address): string {
  return address.kind === 'ledger' ? 'ledger' : `${KINDS[address.kind].path}/${address.id}`
}

const KIND_BY_PATH = new Map(INNER_KINDS.map((kind) => [KINDS[kind].path, kind]))

/** Reads `ledger` or `wallets/till`. Everything after the first slash is the id, as it stands. */
export function addressOf(path: string): Address | undefined {
  if (path === 'ledger') return { kind: 'ledger' }
  const slash = path.indexOf('/')
  const kind = KIND_BY_PATH.get(path.slice(0, slash))
  return kind && slash > 0 ? { kind, id: path.slice(slash + 1) } : undefined
}

export function isKind(name: string): name is Kind {
  return Object.hasOwn(ROWS, name)
}
