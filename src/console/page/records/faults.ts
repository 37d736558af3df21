// Finds the field of a form that a refusal is about.
import { Refused } from '../../../client/index.ts'
import { capitalized, plainWords } from '../words.ts'

/** A message by the name of its field. */
export type Faults = Record<string, string>

/** What is wrong with a form before anything is sent. */
export class FieldFaults extends Error {
  readonly faults: Faults

  constructor(faults: Faults) {
    super(Object.values(faults).join(' '))
    this.faults = faults
  }
}

/** The two shapes of a schema error: the request's own has `path`, and a validator's `instancePath`. */
interface SchemaError {
  path?: string
  instancePath?: string
  params?: { missingProperty?: string; additionalProperty?: string }
  message?: string
}

// These refusals carry no path. The first field that the form has takes the message.
const SENTENCES: [RegExp, string[]][] = [
  [/^The key /, ['public']],
  [/^The login /, ['login']],
  [/already exists\.$/, ['handle']],
  [/^Signer \S+ (not found|is already in circle)/, ['signer']],
  [/^Schema \S+ not found|^There are schemas defined|^Schema content is invalid/, ['schema']],
  [/^Trying to set a domain/, ['domain']],
  [/^Cannot define access filter key/, ['values', 'access']],
  [/^Cannot set \S+ status/, ['status']],
]

function placed({ path, instancePath, params, message = 'is not valid' }: SchemaError): [string, string] {
  const pointer = instancePath ?? path?.replace(/^.*?\/data(?=\/|$)/, '') ?? ''
  const [, field = params?.missingProperty ?? params?.additionalProperty ?? '', ...within] = pointer.split('/')
  const item = field === 'access' || field === 'values' ? 'rule' : 'item'
  const place = within
    .filter((part) => !part.startsWith('$'))
    .map((part, at) => (/^\d+$/.test(part) ? `${at === 0 ? item : 'item'} ${Number(part) + 1}` : part))
  return [
    field,
    place.length > 0 ? `In ${place.join(', ')}: ${plainWords(message)}.` : `${capitalized(plainWords(message))}.`,
  ]
}

/** Undefined unless all of the error belongs at some of these fields. */
export function faultsOf(error: unknown, fields: string[]): Faults | undefined {
  if (error instanceof FieldFaults) return error.faults
  if (!(error instanceof Refused)) return undefined
  const { errors, error: cause } = (error.custom ?? {}) as { errors?: SchemaError[]; error?: { message?: string } }
  if (errors?.length) {
    const faults: Faults = {}
    for (const [field, message] of errors.map(placed)) {
      if (!fields.includes(field)) return undefined
      faults[field] = faults[field] ? `${faults[field]} ${message}` : message
    }
    return faults
  }
  const field = SENTENCES.find(([sentence]) => sentence.test(error.message))?.[1].find((one) => fields.includes(one))
  return field ? { [field]: plainWords([error.message, cause?.message].filter(Boolean).join(': ')) } : undefined
}
