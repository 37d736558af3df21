// What must hold of each entry of a revision. The audit of a store and the audit over HTTP both ask this.
import type { Backend } from './backend.ts'
import { hashOf, type Proof } from './proof.ts'
import type { PaymentEntry, VersionEntry } from './revision.ts'

/** Reports a fault, as the rest of a sentence about the entry. */
export type Find = (fault: string) => void

/** Proofs that are still to be verified, and the hash that they must be over. */
export interface ProofsOver {
  hash: string
  proofs: Proof[]
}

export interface VersionContext {
  /** The hash that the record had after its previous change, if there is one. */
  hashBefore: string | undefined
  wasSystemKey(key: string): boolean
}

export function expectingJson(find: Find, check: () => void): void {
  try {
    check()
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof TypeError)) throw error
    find('is not the JSON that the server writes')
  }
}

export function checkVersion(backend: Backend, entry: VersionEntry, context: VersionContext, find: Find): ProofsOver {
  const { luid, change, action, hash } = entry
  const { hashBefore, wasSystemKey } = context
  const data = entry.data === null ? undefined : JSON.parse(entry.data)
  const bringsData = action === 'create' || action === 'update'
  if (bringsData && hashOf(backend, data) !== hash) find('has data that does not match its hash')
  if (action !== 'create') {
    if (hashBefore === undefined) find(`follows change ${change - 1}, which is missing`)
    else if (hashBefore !== (bringsData ? data?.parent : hash)) find('does not have the change before it as parent')
  }
  const proofs: Proof[] = JSON.parse(entry.proofs)
  if (proofs.length === 0) find('has no proof')
  if (bringsData && !proofs.some((proof) => proof.custom?.luid === luid && wasSystemKey(proof.public))) {
    find('has no proof by the system key of its time')
  }
  return { hash: action === 'drop' ? hashOf(backend, { parent: hash }) : hash, proofs }
}

/** `filedHash` is the hash in the filing that a step belongs to. A filing brings its own. */
export function checkPaymentStep(
  backend: Backend,
  entry: Omit<PaymentEntry, 'kind'>,
  filedHash: string | undefined,
  find: Find,
): ProofsOver {
  const proof: Proof = JSON.parse(entry.proof)
  const { custom } = proof
  if (![proof.public, custom?.onBehalfOf, custom?.onBehalfOfLogin].includes(entry.key)) {
    find('has a proof by another key than it names')
  }
  if (entry.step === 'filed') {
    const { hash, data } = JSON.parse(entry.facts ?? '')
    if (hash !== hashOf(backend, data) || data.handle !== entry.handle) find('has data that does not match its hash')
    return { hash, proofs: [proof] }
  }
  if (filedHash === undefined) find('was never filed')
  if (custom?.status !== entry.step) find('has a proof that asks for another step')
  return { hash: filedHash ?? '', proofs: [proof] }
}
