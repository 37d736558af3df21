// Checks the hash and the proofs of a signed body.
import { Refusal, tooLarge } from '../errors.ts'
import { LIMITS } from '../limits.ts'
import { isObject } from '../proof/canonical.ts'
import { native } from '../proof/native.ts'
import { digestOf, hashOf, type Proof } from '../proof/proof.ts'
import type { SentProof, SignedBody } from '../records/bodies.ts'
import { DRY_RUN } from '../records/changes.ts'
import { parseMoment } from '../records/moments.ts'
import type { Call } from './call.ts'
import { signatureHolds } from './signatures.ts'
import { namesLedger } from './tokens.ts'

export function invalidSignature(key: string): Refusal {
  return new Refusal('crypto.signature-invalid', `Invalid signature for key: ${key}`)
}

export function missingSignature(): Refusal {
  return new Refusal('crypto.signature-missing', 'Ledger mutations must be signed.')
}

/** For a body of any shape, so that too many proofs are refused before anything is done with them. */
export function assertFewProofs(body: unknown): void {
  const proofs = isObject(body) && isObject(body.meta) ? body.meta.proofs : undefined
  if (Array.isArray(proofs) && proofs.length > LIMITS.proofsInRequest) {
    throw tooLarge(`A request can carry at most ${LIMITS.proofsInRequest} proofs.`)
  }
}

export function isWhole(proof: SentProof): proof is Proof {
  return proof.public !== undefined
}

export function assertOver(hash: string, proof: Proof): void {
  if (proof.digest !== digestOf(native, hash, proof.custom)) throw invalidSignature(proof.public)
}

/** That the key signed the digest, whatever the digest is of. */
export async function verifySignature(proof: Proof): Promise<void> {
  const holds = /^[0-9a-f]{64}$/.test(proof.digest) && signatureHolds({ hex: proof.digest }, proof.result, proof.public)
  if (holds !== true && !(await holds)) throw invalidSignature(proof.public)
}

export async function verifyBody({ hash, data, meta }: SignedBody<unknown>): Promise<void> {
  if (hash !== hashOf(native, data)) throw new Refusal('crypto.hash-invalid', `Invalid record hash: ${hash}`)
  for (const proof of meta?.proofs ?? []) {
    if (!isWhole(proof)) continue
    assertOver(hash, proof)
    await verifySignature(proof)
  }
}

/** Refuses a proof that is for another ledger, is the server's own, or is older than the ledger allows. */
export function assertMeantForLedger(call: Call, proof: SentProof): void {
  const { custom } = proof
  const key = proof.public ?? call.token?.key ?? ''
  const isRehearsed = call.dryRun !== undefined && custom?.ledger === DRY_RUN
  if (custom?.ledger !== undefined && !isRehearsed && !namesLedger(call, custom.ledger)) throw invalidSignature(key)
  if (call.host.store.keyring.keysOf(call.ledger).some((own) => own.public === key)) throw invalidSignature(key)
  const maxAge = call.outside ? undefined : call.ledger.ledger.data.config?.['auth.maxProofAge']
  if (maxAge === undefined || !isWhole(proof)) return
  const moment = parseMoment(custom?.moment)
  if (moment === undefined || Math.abs(Date.now() - moment) > maxAge * 1000) throw invalidSignature(key)
}

export function keysOf(proofs: SentProof[]): string[] {
  return [...new Set(proofs.filter(isWhole).map((proof) => proof.public))]
}
