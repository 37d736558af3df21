// The client that a command talks through.
import { Client } from '../client/client.ts'
import { Refused } from '../client/errors.ts'
import type { KeyPair } from '../crypto/backend.ts'
import { native } from '../crypto/native.ts'
import { UserError } from '../errors.ts'
import type { RemoteOptions } from './command.ts'
import { keyFrom } from './key-file.ts'

export function connect(options: RemoteOptions): Promise<Client> {
  const { url, ledger, systemKey } = options
  return Client.connect({ url, ledger, systemKey, key: keyFrom(options), backend: native })
}

export function neededKey(options: RemoteOptions): KeyPair {
  const key = keyFrom(options)
  if (!key) throw new UserError('This needs a key to sign with. Give --key FILE, or set COUNTERSIGN_SECRET.')
  return key
}

/** Adds the next step to a refusal for want of a right. */
export function withAdvice(error: unknown, { key, ledger }: Pick<Client, 'key' | 'ledger'>): unknown {
  if (!(error instanceof Refused) || error.status !== 403) return error
  const advice = key
    ? `The key ${key.public} lacks that right in ledger ${ledger}; countersign explain shows why.`
    : 'No key was given: add --key FILE.'
  return new UserError(`${error.message.replace(/\.?$/, '.')} ${advice}`)
}
