/** Stands for a value whose canonical text is already at hand. */
export class Verbatim {
  readonly text: string

  constructor(text: string) {
    this.text = text
  }
}

function isInOrder(value: unknown): boolean {
  if (value === null || typeof value !== 'object') return true
  if (value instanceof Verbatim) return false
  if (Array.isArray(value)) return value.every(isInOrder)
  let last: string | undefined
  for (const name in value) {
    if ((last !== undefined && name < last) || !isInOrder((value as Record<string, unknown>)[name])) return false
    last = name
  }
  return true
}

/** What JSON writes as it is, among the characters of ASCII. */
const PLAIN = /^[ !#-[\]-~]*$/

const quoted = (text: string): string => (PLAIN.test(text) ? `"${text}"` : JSON.stringify(text))

function sortedText(value: unknown): string {
  if (typeof value === 'string') return quoted(value)
  if (value === null || typeof value !== 'object') return JSON.stringify(value) ?? 'null'
  if (value instanceof Verbatim) return value.text
  if (Array.isArray(value)) return `[${value.map(sortedText).join(',')}]`
  let members = ''
  for (const name of Object.keys(value).sort()) {
    const member = (value as Record<string, unknown>)[name]
    if (member !== undefined) members += `${members && ','}${quoted(name)}:${sortedText(member)}`
  }
  return `{${members}}`
}

/**
 * The JSON of RFC 8785: members sorted by UTF-16 code units, no spaces. Members set to `undefined` are left out.
 * It is several times faster when the members are in that order already, so a check's answer is built so.
 */
export function canonical(value: unknown): string {
  return isInOrder(value) ? (JSON.stringify(value) ?? 'null') : sortedText(value)
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}
