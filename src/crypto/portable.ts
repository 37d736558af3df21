// The back end on noble, for browsers and any runtime. It is some 30 times slower than native.ts.
import * as ed25519 from '@noble/ed25519'
import { sha256, sha512 } from '@noble/hashes/sha2.js'
import { bytesToHex, hexToBytes, utf8ToBytes } from '@noble/hashes/utils.js'
import type { Backend, KeyPair, Message } from './backend.ts'
import { fromBase64, toBase64 } from './base64.ts'
import { isKeyText, isSafeToVerify } from './points.ts'

ed25519.hashes.sha512 = sha512

const bytesOf = (message: Message): Uint8Array =>
  'hex' in message ? hexToBytes(message.hex) : utf8ToBytes(message.text)

export const portable: Backend = {
  sha256: (text) => bytesToHex(sha256(utf8ToBytes(text))),
  sign: (message, key) => toBase64(ed25519.sign(bytesOf(message), fromBase64(key.secret))),
  verify(message, signature, key) {
    if (!isSafeToVerify(key, signature)) return false
    try {
      return ed25519.verify(fromBase64(signature), bytesOf(message), fromBase64(key), { zip215: false })
    } catch {
      return false
    }
  },
}

export function keyPairOf(secret: Uint8Array): KeyPair {
  return { format: 'ed25519-raw', public: toBase64(ed25519.getPublicKey(secret)), secret: toBase64(secret) }
}

export function generateKeyPair(): KeyPair {
  return keyPairOf(ed25519.utils.randomSecretKey())
}

/** Whether the text is a point of the curve that takes a secret to sign for. */
export function isUsableKey(text: string): boolean {
  try {
    return isKeyText(text) && !ed25519.Point.fromBytes(fromBase64(text), false).isSmallOrder()
  } catch {
    return false
  }
}
