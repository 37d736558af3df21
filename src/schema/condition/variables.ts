// What a condition can read, as CEL types.
import { Environment } from '@marcbachmann/cel-js'

const RECORD_FIELDS = {
  handle: 'string',
  schema: 'string',
  status: 'string',
  domain: 'string',
  labels: 'list<string>',
  custom: 'map<string, dyn>',
}

export const FIELDS = {
  record: RECORD_FIELDS,
  payee: { ...RECORD_FIELDS, stored: 'bool' },
  signer: { handle: 'string', circles: 'list<string>', custom: 'map<string, dyn>' },
}

const INT_LIMIT = 2 ** 63

/** Whole numbers become `int`. Objects become Maps, so that no key, such as `constructor`, means anything special. */
export function celValueOf(json: unknown): unknown {
  if (typeof json === 'number') return Number.isInteger(json) && Math.abs(json) < INT_LIMIT ? BigInt(json) : json
  if (typeof json !== 'object' || json === null) return json
  if (Array.isArray(json)) return json.map(celValueOf)
  return new Map(Object.entries(json).map(([name, value]) => [name, celValueOf(value)]))
}

interface Source {
  readonly handle: string
  readonly data: object
  readonly status?: string
  readonly domain?: string
  readonly labels?: string[]
}

/** Fields are read when a condition asks for them, since most conditions need none of a record's data. */
export class RecordVariable {
  readonly #record: Source | undefined
  #custom: unknown

  constructor(record: Source | undefined) {
    this.#record = record
  }

  /** An error is how CEL says unknown. */
  get #known(): Source {
    if (!this.#record) throw new Error('no such record is stored')
    return this.#record
  }

  get stored(): boolean {
    return this.#record !== undefined
  }

  get handle(): string {
    return this.#known.handle
  }

  get schema(): string {
    const { schema } = this.#known.data as { schema?: unknown }
    return typeof schema === 'string' ? schema : ''
  }

  get status(): string {
    return this.#known.status ?? ''
  }

  get domain(): string {
    return this.#known.domain ?? ''
  }

  get labels(): string[] {
    return this.#known.labels ?? []
  }

  get custom(): unknown {
    this.#custom ??= celValueOf((this.#known.data as { custom?: object }).custom ?? {})
    return this.#custom
  }
}

export class PayeeVariable extends RecordVariable {}

export class SignerVariable {
  readonly handle: string
  readonly circles: string[]
  readonly #readCustom: () => object | undefined
  #custom: unknown

  constructor(handle: string, circles: string[], readCustom: () => object | undefined) {
    this.handle = handle
    this.circles = circles
    this.#readCustom = readCustom
  }

  get custom(): unknown {
    this.#custom ??= celValueOf(this.#readCustom() ?? {})
    return this.#custom
  }
}

/** A variable that is undefined is unknown. */
export interface Variables {
  readonly record?: RecordVariable
  readonly payee?: PayeeVariable
  readonly signer: SignerVariable
  readonly amount?: bigint
  readonly symbol?: string
  readonly target?: string
  readonly context: unknown
  readonly now: Date
}

export const VARIABLE_NAMES = ['record', 'payee', 'signer', 'amount', 'symbol', 'target', 'context', 'now']

export function newEnvironment(options?: ConstructorParameters<typeof Environment>[0]): Environment {
  return new Environment({ homogeneousAggregateLiterals: false, ...options })
    .registerType('Record', { ctor: RecordVariable, fields: FIELDS.record })
    .registerType('Payee', { ctor: PayeeVariable, fields: FIELDS.payee })
    .registerType('Signer', { ctor: SignerVariable, fields: FIELDS.signer })
    .registerVariable('record', 'Record')
    .registerVariable('payee', 'Payee')
    .registerVariable('signer', 'Signer')
    .registerVariable('amount', 'int')
    .registerVariable('symbol', 'string')
    .registerVariable('target', 'string')
    .registerVariable('context', 'map<string, dyn>')
    .registerVariable('now', 'google.protobuf.Timestamp')
}
