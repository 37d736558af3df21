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

/** The context of a check under controls. */
export const PAYMENT = { amount: 5000, symbol: 'usd', target: 'acme', channel: 'branch' }

/** Ten reasons to deny, none of which holds for that payment: as our control, and as Cerbos and OPA spell them. */
// biome-ignore format: one condition to a line
export const CONDITIONS = [
  ["record.status == 'frozen'", "R.attr.status == 'frozen'", 'wallet.status == "frozen"'],
  ["'blocked' in record.labels", "'blocked' in R.attr.labels", '"blocked" in wallet.labels'],
  ["symbol == 'usd' && amount > 1000000", "R.attr.symbol == 'usd' && R.attr.amount > 1000000", 'paid.symbol == "usd"; paid.amount > 1000000'],
  ["symbol == 'eur' && amount > 900000", "R.attr.symbol == 'eur' && R.attr.amount > 900000", 'paid.symbol == "eur"; paid.amount > 900000'],
  ["!(symbol in ['usd', 'eur'])", "!(R.attr.symbol in ['usd', 'eur'])", 'not paid.symbol in {"usd", "eur"}'],
  ["'trainees' in signer.circles && amount > 1000", "P.attr.circle == 'trainees' && R.attr.amount > 1000", 'signer.circle == "trainees"; paid.amount > 1000'],
  ["target.startsWith('crypto:')", "R.attr.target.startsWith('crypto:')", 'startswith(paid.target, "crypto:")'],
  ["payee.stored && 'blocked' in payee.labels", "R.attr.payee.stored && 'blocked' in R.attr.payee.labels", '"blocked" in data.wallets[paid.target].labels'],
  ["context.channel != 'branch'", "R.attr.channel != 'branch'", 'paid.channel != "branch"'],
  ["now.getHours('America/Lima') > 23", "now().getHours('America/Lima') > 23", 'time.clock([time.now_ns(), "America/Lima"])[0] > 23'],
].map(([cel, cerbos, rego]) => ({ cel, cerbos, rego }))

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
