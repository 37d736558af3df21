// The few names that every case draws from: rules and records meet often only in a small world.
import { KEYS } from '../wire.ts'

export const LEDGER = 'bank'
export const START = Date.parse('2031-01-01T00:00:00.000Z')

/** The founder keeps the right to do anything, or a history would soon be nothing but refusals. */
export const [FOUNDER, ...STAFF] = KEYS

export const HANDLES = {
  wallet: ['till', 'safe', 'Till', 'till@coast', 'safe@hills', 'float', 'a@b@coast', 'tent@desert'],
  signer: ['ann', 'bob', 'cy', 'ann@coast', 'dee@hills'],
  circle: ['tellers', 'board', 'tellers@coast'],
  policy: ['desk', 'audit', 'night', 'hours', 'desk@coast', 'audit@hills'],
  domain: ['coast', 'hills', 'bay@coast', 'cove'],
  symbol: ['chf', 'ore@hills'],
  schema: ['plain', 'fancy', 'plain@coast'],
}

export const STATUSES = ['created', 'active', 'inactive', 'frozen']
export const LABELS = ['red', 'blue']
export const TIERS = ['gold', 'tin']
export const CLAIMS = { iss: ['app', 'kiosk'], sub: ['clerk', 'guest'], aud: [LEDGER, 'elsewhere'] }

/** Repeats are weights. */
export const COMMON_ACTIONS = `spend spend spend read read query query update update create create drop
  assign-signer remove-signer access reveal limit`.split(/\s+/)
export const COMMON_RECORDS = `wallet wallet wallet wallet signer signer circle circle policy domain symbol ledger
  circle-signer wallet-proof wallet-proof signer-proof policy-proof domain-proof ledger-proof intent`.split(/\s+/)
