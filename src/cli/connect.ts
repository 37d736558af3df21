// The client that a command talks through.
import { Client } from '../client/client.ts'
import { undecidedText } from '../client/describe.ts'
import { Refused } from '../client/errors.ts'
import type { KeyPair } from '../crypto/backend.ts'
import { native } from '../crypto/native.ts'
import { UserError } from '../errors.ts'
import type { RemoteOptions } from './command.ts'
import { keyFrom } from './key-file.ts'
import { printErr } from './output.ts'

export function connect(options: RemoteOptions): Promise<Client> {
  const { url, ledger, systemKey } = options
  const onUndecided = (count: number): void => printErr(`warning: ${undecidedText(count)}`)
  return Client.connect({ url, ledger, systemKey, key: keyFrom(options), backend: native, onUndecided })
}

export function neededKey(options: RemoteOptions): KeyPair {
  const key = keyFrom(options)
  if (!key) throw new UserError('This needs a key to sign with. Give --key FILE, or set COUNTERSIGN_SECRET.')
  return key
}

/** Adds what the server leaves unsaid: the name that was not found, or what to do about a missing right. */
export function withAdvice(error: unknown, { key, ledger }: Pick<Client, 'key' | 'ledger'>): unknown {
  if (!(error instanceof Refused)) return error
  if (error.missing) return new UserError(`${error.message}: ${error.missing} (ledger ${ledger}).`)
  if (error.status !== 403) return error
  const advice = key
    ? `The key ${key.public} lacks that right in ledger ${ledger}; countersign explain shows why.`
    : 'No key was given: add --key FILE.'
  return new UserError(`${error.message.replace(/\.?$/, '.')} ${advice}`)
}
