// One page of `actions`, `search` or `who`. A cursor is the last handle or key of a page, so it stays valid while the ledger changes.

import { ApiError } from '../../errors.ts'
import type { Effect } from '../../schema/names.ts'

const DEFAULT_LIMIT = 100

export const cursorAfter = (last: string): string => btoa(`>${last}`).replaceAll('=', '')

/** The handle or key that the next page follows; '' for the first page. */
export function readCursor(cursor: string | undefined): string {
  if (cursor === undefined) return ''
  const text = /^[A-Za-z0-9+/]{2,}$/.test(cursor) && cursor.length % 4 !== 1 ? atob(cursor) : ''
  if (!text.startsWith('>')) throw new ApiError('record.invalid', 'The cursor is not one that an earlier page gave.')
  return text.slice(1)
}

/** Sorts items by their effect. The limit counts the allowed and the conditional ones together. */
export class EffectPage<Item> {
  readonly allowed: Item[] = []
  /** Undefined while there are none, since an answer then has no such member. */
  conditional: Item[] | undefined
  #room: number
  #last: Item | undefined
  #hasMore = false

  constructor(limit: number = DEFAULT_LIMIT) {
    this.#room = limit
  }

  /** False once an item is found that does not fit, which shows that another page follows. */
  add(item: Item, effect: Effect): boolean {
    if (effect === 'deny') return true
    this.#hasMore = this.#room-- <= 0
    if (this.#hasMore) return false
    if (effect === 'conditional') this.conditional ??= []
    const list = effect === 'allow' ? this.allowed : this.conditional
    list?.push(item)
    this.#last = item
    return true
  }

  cursor(nameOf: (item: Item) => string): string | undefined {
    return this.#hasMore && this.#last !== undefined ? cursorAfter(nameOf(this.#last)) : undefined
  }
}
