// Reads a secret key in any of the forms that people have one in.
import { bytesToHex } from '@noble/hashes/utils.js'
import type { KeyPair } from '../crypto/backend.ts'
import { fromBase64, fromUrlSafe } from '../crypto/base64.ts'
import { isObject } from '../crypto/canonical.ts'
import { keyPairOf } from '../crypto/portable.ts'
import { decodeText } from '../decode-text.ts'

const FORMS = 'A key is a file from countersign keygen, Ed25519 PKCS#8 in PEM or DER, or a 32-byte secret in base64.'
const LONGEST = 16_384

// PKCS#8 of version 1 or 2: a version, the algorithm Ed25519, and the secret.
const PKCS8 = /^30(?:81)?..02010[01]300506032b657004220420.{64}/

const unreadable = (cause: string): Error => new Error(`${cause}. ${FORMS}`)

function fromDer(bytes: Uint8Array): KeyPair | undefined {
  const end = (PKCS8.exec(bytesToHex(bytes))?.[0].length ?? 0) / 2
  return end > 0 ? keyPairOf(bytes.slice(end - 32, end)) : undefined
}

function fromSecret(text: string): KeyPair {
  const base64 = text.replace(/\s/g, '').replace(/=+$/, '')
  if (!/^[\w+/-]+$/.test(base64) || base64.length % 4 === 1) throw unreadable('this is not a key')
  const bytes = fromBase64(fromUrlSafe(base64))
  const key = bytes.length === 32 ? keyPairOf(bytes) : fromDer(bytes)
  if (!key) throw unreadable(`these ${bytes.length} bytes are not an Ed25519 secret`)
  return key
}

function fromPem(text: string): KeyPair {
  const body = /-----BEGIN PRIVATE KEY-----([^-]+)-----END/.exec(text)?.[1]
  if (body) return fromSecret(body)
  if (text.includes('ENCRYPTED')) throw new Error('this key is encrypted. Decrypt it with openssl pkey first.')
  throw unreadable(`this is PEM of the kind ${/-----BEGIN ([A-Z ]*)/.exec(text)?.[1]}, or is cut short`)
}

function fromJson(text: string): KeyPair {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch {
    // The parser's own message would quote the secret.
    throw unreadable('this starts as JSON, but is broken or cut short')
  }
  if (!isObject(value) || typeof value.secret !== 'string') throw unreadable('this JSON has no secret')
  if ((value.format ?? 'ed25519-raw') !== 'ed25519-raw') throw unreadable('its format is not ed25519-raw')
  const key = fromSecret(value.secret)
  if ((value.public ?? key.public) !== key.public) throw new Error('its public key does not belong to its secret.')
  return key
}

/** Takes a key file's JSON, PKCS#8 in PEM or DER, or a base64 secret. No error quotes the content. */
export function parseKey(content: string | Uint8Array): KeyPair {
  if (content.length > LONGEST) throw unreadable('this is too long to be a key')
  const der = typeof content === 'string' ? undefined : fromDer(content)
  if (der) return der
  let text: string
  try {
    text = (typeof content === 'string' ? content : decodeText('', content)).trim()
  } catch {
    throw unreadable('this is not a key')
  }
  if (text === '') throw unreadable('it is empty')
  if (text.startsWith('{')) return fromJson(text)
  return text.includes('-----BEGIN') ? fromPem(text) : fromSecret(text)
}
