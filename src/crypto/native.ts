// The back end on node:crypto, for the server and the command line.
import { Buffer } from 'node:buffer'
import { createPrivateKey, createPublicKey, hash, type KeyObject, sign, verify } from 'node:crypto'
import type { Backend, KeyPair, Message } from './backend.ts'
import { isSafeToVerify } from './points.ts'

// The DER that precedes a raw Ed25519 key.
const PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex')
const SPKI_PREFIX_BASE64 = 'MCowBQYDK2VwAyEA'

const privateKeys = new WeakMap<KeyPair, KeyObject>()

function privateKeyOf(key: KeyPair): KeyObject {
  let imported = privateKeys.get(key)
  if (!imported) {
    const der = Buffer.concat([PKCS8_PREFIX, Buffer.from(key.secret, 'base64')])
    imported = createPrivateKey({ key: der, format: 'der', type: 'pkcs8' })
    privateKeys.set(key, imported)
  }
  return imported
}

const publicKeyOf = (key: string): KeyObject =>
  createPublicKey({ key: Buffer.from(SPKI_PREFIX_BASE64 + key, 'base64'), format: 'der', type: 'spki' })

const bytesOf = (message: Message): Buffer =>
  'hex' in message ? Buffer.from(message.hex, 'hex') : Buffer.from(message.text)

export const native: Backend = {
  sha256: (text) => hash('sha256', text),
  sign: (message, key) => sign(null, bytesOf(message), privateKeyOf(key)).toString('base64'),
  verify(message, signature, key) {
    if (!isSafeToVerify(key, signature)) return false
    try {
      return verify(null, bytesOf(message), publicKeyOf(key), Buffer.from(signature, 'base64'))
    } catch {
      return false
    }
  },
}

/** `native.sign` on the runtime's thread pool. */
export function signOffThread(message: Message, key: KeyPair): Promise<string> {
  return new Promise((resolve, reject) =>
    sign(null, bytesOf(message), privateKeyOf(key), (error, bytes) =>
      error ? reject(error) : resolve(bytes.toString('base64')),
    ),
  )
}

/** `native.verify` on the runtime's thread pool, which leaves this thread free for other requests. */
export function verifyOffThread(message: Message, signature: string, key: string): Promise<boolean> {
  return new Promise((resolve) => {
    if (!isSafeToVerify(key, signature)) return resolve(false)
    try {
      verify(null, bytesOf(message), publicKeyOf(key), Buffer.from(signature, 'base64'), (error, holds) =>
        resolve(!error && holds),
      )
    } catch {
      resolve(false)
    }
  })
}
