// The bank that every server is asked about: a signer for each wallet, 100 circles, 50 policies and 10 domains.
import { createPrivateKey, createPublicKey, hash } from 'node:crypto'
import type { KeyPair } from '../../src/crypto/backend.ts'

export const CIRCLES = 100
export const POLICIES = 50
export const DOMAINS = 10
/** How many wallets the viewer may see, whatever the size of the bank. */
export const VISIBLE = 20

const PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex')

export function keyOf(name: string): KeyPair {
  const secret = hash('sha256', `bench ${name}`, 'buffer')
  const key = createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, secret]), format: 'der', type: 'pkcs8' })
  const raw = Buffer.from(createPublicKey(key).export({ format: 'jwk' }).x ?? '', 'base64url')
  return { format: 'ed25519-raw', public: raw.toString('base64'), secret: secret.toString('base64') }
}

export const signerAt = (index: number): string => `s${index}`
export const walletAt = (index: number): string => `w${index}@d${index % DOMAINS}`
export const circleOf = (signer: number): string => `c${signer % CIRCLES}`
export const policyOf = (wallet: number): string => `p${wallet % POLICIES}`
export const circlesIn = (policy: number): string[] => [`c${policy}`, `c${policy + POLICIES}`]

export interface Question {
  signer: number
  wallet: number
  granted: boolean
}

/** A seeded generator of whole numbers below a bound. */
export function dice(seed: number): (below: number) => number {
  let state = seed
  return (below) => {
    state = (state * 48271) % 2147483647
    return state % below
  }
}

/** "May this signer spend from this wallet?" A tenth are denials; the rest are by handle or by circle, half each. */
export function questionFor(signer: number, wallets: number, roll: (below: number) => number): Question {
  const way = roll(20)
  const row = roll(Math.floor(wallets / POLICIES)) * POLICIES
  if (way < 2) return { signer, wallet: row + ((signer + 1) % POLICIES), granted: false }
  return { signer, wallet: way < 11 ? signer : row + (signer % POLICIES), granted: true }
}
