// A provider of logins that is only a file of keys, so that a drill can sign whatever token it likes.
import { generateKeyPairSync, sign } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { Client } from '../../../src/client/index.ts'
import { native } from '../../../src/crypto/native.ts'

const ISSUER = 'https://login.invalid'
const AUDIENCE = 'countersign'

/** By `alg`, which is also each key's `kid`. */
const KEYS = {
  RS256: generateKeyPairSync('rsa', { modulusLength: 2048 }),
  ES256: generateKeyPairSync('ec', { namedCurve: 'P-256' }),
  EdDSA: generateKeyPairSync('ed25519'),
}
export const ALGORITHMS = Object.keys(KEYS)

/** Writes the provider's files into a temporary folder, and gives the flags for `serve`. */
export function issuerFlags(folder) {
  const keys = ALGORITHMS.map((kid) => ({ ...KEYS[kid].publicKey.export({ format: 'jwk' }), kid }))
  writeFileSync(folder.file('keys.json'), JSON.stringify({ keys }))
  const issuers = [{ issuer: ISSUER, audience: AUDIENCE, keys: 'keys.json', payments: true }]
  writeFileSync(folder.file('issuers.json'), JSON.stringify(issuers))
  return ['--issuers', folder.file('issuers.json')]
}

export const loginOf = (subject) => ({ issuer: ISSUER, subject })

export const claimsOf = (sub) => ({ iss: ISSUER, aud: AUDIENCE, sub, exp: 4e9, jti: crypto.randomUUID() })

export const unsignedToken = (header, claims) =>
  [header, claims].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')

export function signedToken(text, alg) {
  const key = { key: KEYS[alg].privateKey, dsaEncoding: 'ieee-p1363' }
  return `${text}.${sign(alg === 'EdDSA' ? null : 'sha256', Buffer.from(text), key).toString('base64url')}`
}

/** A client that sends a new token with each request. */
export function signedIn({ url, systemKey }, subject, options = {}) {
  const token = () => {
    const alg = ALGORITHMS[Math.floor(Math.random() * ALGORITHMS.length)]
    return signedToken(unsignedToken({ alg, kid: alg }, claimsOf(subject)), alg)
  }
  return new Client({ url, systemKey, backend: native, token, ...options })
}

/** The writes that make an administrator who has no key, and whose login's subject is their handle. */
export const newAdmin = (client, handle) => [
  client.writes().create('signer', { handle, login: loginOf(handle) }),
  client.writes().link({ circle: 'admins', signer: handle }),
]

/** False for a login that is switched off, and for one that no signer has. */
export async function isGranted(login, target, action) {
  try {
    return (await login.check(target, action)).granted
  } catch (error) {
    if (error.status === 401 && error.message.includes('no signer of this ledger has this login')) return false
    throw error
  }
}

export const isAdmin = (server, subject) => isGranted(signedIn(server, subject), 'ledger', 'update')
