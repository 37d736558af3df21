// Bytes to text, in the encodings that editors and shells write.
import { UserError } from './errors.ts'

function encodingOf([first, second]: Uint8Array): string {
  // With no byte-order mark, UTF-16 shows in the zero half of its first character.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be'
  return 'utf-8'
}

/** Without byte-order marks, which joined files have at the start of a line, and with `\n` for every line end. */
export function plainText(text: string): string {
  return text.replace(/\r\r?\n|\r/g, '\n').replace(/(^|\n)\ufeff+/g, '$1')
}

export function decodeText(name: string, bytes: Uint8Array): string {
  const encoding = encodingOf(bytes)
  const text = plainText(new TextDecoder(encoding).decode(bytes))
  if (text.includes('\0')) throw new UserError(`${name}: this is not text in UTF-8 or UTF-16. Save it as UTF-8.`)
  const replaced = text.indexOf('\ufffd')
  if (replaced < 0) return text
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes)
    return text
  } catch {
    const line = text.slice(0, replaced).split('\n').length
    throw new UserError(
      `${name}:${line}: a character here is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`,
    )
  }
}
