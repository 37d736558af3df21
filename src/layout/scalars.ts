// Settles what unquoted scalars mean. `handle: 007` can only be text; in `custom` it could be either, and is refused.
import { isObject } from '../crypto/canonical.ts'
import type { Document } from './document.ts'
import { failureAt } from './layout.ts'
import { type Key, TEMPLATE, templateCause } from './syntax/tree.ts'

const HOLDS_ANY_TYPE = /^(?:(?:data\.)?(?:custom(?:\..*)?|factor)|config|routes|hsh|\$isNull)$/s
const IGNORED = ['hash', 'luid', 'parent', 'proofs', 'owners']
const PLAIN_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i

function isDoubtful(value: number, spelling: string): boolean {
  const losesDigits = /^-?\d+$/.test(spelling) && !Number.isSafeInteger(value)
  return !PLAIN_NUMBER.test(spelling) || !Number.isFinite(value) || losesDigits
}

/** A copy of the value at that path, which shares nothing with the copies of other aliases to it. */
export function withSettledScalars(document: Document, value: unknown, at: Key[], holdsSchema = false): unknown {
  const path = [...at]

  const settle = (container: object, key: Key, member: unknown, isFree: boolean): unknown => {
    if (typeof member === 'string') {
      // Braces that are written as escapes are meant as they stand.
      const template = member.includes('{{') && TEMPLATE.exec(member)?.[0]
      if (!template || !document.source.includes(template)) return member
      throw failureAt(document.placeOf([...path, key]), templateCause(template))
    }
    if (typeof member === 'object') {
      path.push(key)
      const copied = copy(member, isFree)
      path.pop()
      return copied
    }
    const spelling = document.spellingOf(container, key)
    if (!isFree) return spelling ?? String(member)
    if (typeof member !== 'number' || spelling === undefined || !isDoubtful(member, spelling)) return member
    const asNumber = Number.isSafeInteger(member) ? `, or write ${member} for the number` : ''
    const cause = `${spelling} would not be kept as it is written. Put it in quotes for text${asNumber}.`
    throw failureAt(document.placeOf([...path, key]), cause)
  }

  const copy = (original: unknown, isFree: boolean): unknown => {
    if (Array.isArray(original)) return original.map((item, index) => settle(original, index, item, isFree))
    if (!isObject(original)) return original
    const copied: Record<string, unknown> = {}
    const depth = path.length - at.length
    for (const key of Object.keys(original)) {
      if (depth <= 1 && IGNORED.includes(key)) copied[key] = original[key]
      else {
        const isContent = holdsSchema && depth === 1 && key === 'schema'
        copied[key] = settle(original, key, original[key], isFree || isContent || HOLDS_ANY_TYPE.test(key))
      }
    }
    return copied
  }

  return copy(value, false)
}
