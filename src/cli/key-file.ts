import process from 'node:process'
import { parseKey } from '../client/keys.ts'
import type { KeyPair } from '../crypto/backend.ts'
import { messageOf, UserError } from '../errors.ts'
import { readBytes } from '../layout/files.ts'

function keyIn(source: string, content: string | Uint8Array): KeyPair {
  try {
    return parseKey(content)
  } catch (error) {
    throw new UserError(`${source}: ${messageOf(error)}`)
  }
}

export function readKeyFile(path: string): KeyPair {
  return keyIn(path, readBytes(path))
}

// A pipe can be read only once.
const read = new Map<string, KeyPair>()

/** The key of `--key` or of COUNTERSIGN_SECRET. With neither, the caller is anonymous. */
export function keyFrom({ key }: { key?: string }): KeyPair | undefined {
  if (key !== undefined) return read.set(key, read.get(key) ?? readKeyFile(key)).get(key)
  const secret = process.env.COUNTERSIGN_SECRET
  return secret ? keyIn('COUNTERSIGN_SECRET', secret) : undefined
}
