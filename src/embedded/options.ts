// Checks the options of `open`, which may come from a program without types.
import { fileURLToPath } from 'node:url'
import { isObject } from '../crypto/canonical.ts'
import type { OpenOptions } from './index.ts'

export type Settings = { seed: string[] } & Partial<Record<Exclude<keyof OpenOptions, 'seed'>, string>>

const NAMES = ['seed', 'data', 'ledger', 'passphrase', 'serverAccess', 'issuers'] satisfies (keyof OpenOptions)[]

function textOf(name: string, value: unknown): string {
  if (value instanceof URL) return fileURLToPath(value)
  if (typeof value === 'string' && value.trim() !== '') return value
  throw new TypeError(`The option ${name} is empty, or is not text. Give it a value, or leave it out.`)
}

/** An undefined value is refused too: `data: process.env.DATA` must not quietly keep every write in memory. */
export function settingsOf(options: unknown): Settings {
  if (!isObject(options)) throw new TypeError("open takes options, such as { seed: ['access.yaml'] }.")
  const unknown = Object.keys(options).find((name) => !NAMES.some((known) => known === name))
  if (unknown) throw new TypeError(`There is no option ${unknown}. The options are ${NAMES.join(', ')}.`)
  const { seed = [], ...others } = options
  return {
    ...Object.fromEntries(Object.entries(others).map(([name, value]) => [name, textOf(name, value)])),
    seed: [seed].flat().map((file) => textOf('seed', file)),
  }
}
