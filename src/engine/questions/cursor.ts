// A cursor is the last handle or key of a page, so it stays valid while the ledger changes.

import { ApiError } from '../../errors.ts'
export const DEFAULT_LIMIT = 100

export const cursorAfter = (last: string): string => btoa(`>${last}`).replaceAll('=', '')

/** The handle or key that the next page follows; '' for the first page. */
export function readCursor(cursor: string | undefined): string {
  if (cursor === undefined) return ''
  const text = /^[A-Za-z0-9+/]{2,}$/.test(cursor) && cursor.length % 4 !== 1 ? atob(cursor) : ''
  if (!text.startsWith('>')) throw new ApiError('record.invalid', 'The cursor is not one that an earlier page gave.')
  return text.slice(1)
}
