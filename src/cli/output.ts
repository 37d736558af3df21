// All that a command prints goes through here, so that no control character reaches the terminal.
import process from 'node:process'
import { printable, printableJson } from '../printable.ts'

export const EXIT = { yes: 0, no: 1, failed: 2 } as const

const textOf = (lines: string[]): string => lines.map((line) => `${printable(line)}\n`).join('')

/** Each argument is one line. */
export function printOut(...lines: string[]): void {
  process.stdout.write(textOf(lines))
}

/** For progress, warnings and errors, which stay out of a pipe. */
export function printErr(...lines: string[]): void {
  process.stderr.write(textOf(lines))
}

export function printJson(value: unknown): void {
  process.stdout.write(`${printableJson(value, 2)}\n`)
}

/** A signed answer takes one line, so that the pages of a long list can follow each other. */
export function printSigned(answer: object): void {
  process.stdout.write(`${printableJson(answer)}\n`)
}

/** Prints the value with `--json`, and else the lines. */
export function report({ json }: { json?: boolean }, value: unknown, lines: () => string[]): void {
  if (json) printJson(value)
  else process.stdout.write(textOf(lines()))
}

export function exitWith(isYes: boolean): void {
  process.exitCode = isYes ? EXIT.yes : EXIT.no
}

/** Rows as lines, with their columns aligned. */
export function table(rows: string[][]): string[] {
  const widths: number[] = []
  for (const row of rows) for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length)
  return rows.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join('  ')
      .trimEnd(),
  )
}
