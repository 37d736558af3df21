// Text from records and requests must stay text: these characters could move a cursor, end a line or reorder one.
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`

/** One line, with each control character spelled out. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escaped)
}

/** JSON of the same value that is safe in a terminal or a log. */
export function printableJson(value: unknown, indent?: number): string {
  // A line end inside a string is already escaped, so those that are left are the layout's.
  return JSON.stringify(value, undefined, indent).replace(UNPRINTABLE, (one) => (one === '\n' ? one : escaped(one)))
}
