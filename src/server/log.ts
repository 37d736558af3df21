// The server's own log: JSON lines on the standard error.
import process from 'node:process'
import { printableJson } from '../printable.ts'
import { formatMoment } from '../records/moments.ts'

export function log(level: 'info' | 'warn' | 'error', message: string, fields: object = {}): void {
  process.stderr.write(`${printableJson({ moment: formatMoment(Date.now()), level, message, ...fields })}\n`)
}
