import type { Proof } from '../../crypto/proof.ts'
import { ApiError } from '../../errors.ts'
import { LIMITS } from '../../limits.ts'
import { allows } from '../../policy/authorize.ts'
import { isQuorumMet } from '../../policy/quorum.ts'
import type { WriteCustom } from '../../schema/bodies.ts'
import type { Address } from '../../schema/kinds.ts'
import { editLabels } from '../../schema/labels.ts'
import type { Version } from '../../store/version.ts'
import { assertOver } from '../proofs.ts'
import { loadResource, situationOf } from '../request.ts'
import { assertNotSystemSigner, statusValuesFor } from './relations.ts'
import { usedBefore, type WriteContext } from './write-context.ts'

type Steps = ReturnType<Version['steps']>

/** The proofs that were posted to this version of the record since its status last changed. */
function pendingProofs(steps: Steps): Proof[] {
  const settled = steps.findLastIndex(({ status }, at) => at === 0 || status !== steps[at - 1]?.status)
  return steps.slice(settled + 1).flatMap(({ proofs }) => proofs)
}

function statusAfter(
  { view, situation }: WriteContext,
  record: Version,
  steps: Steps,
  proof: Proof,
): string | undefined {
  const { status } = (proof.custom ?? {}) as WriteCustom
  if (status === undefined) return record.status
  const values = statusValuesFor(view, record, status)
  const keys = [...pendingProofs(steps), proof]
    .filter(({ custom }) => custom?.status === status)
    .map((one) => one.public)
  const isMet = !values || values.some(({ quorum }) => isQuorumMet(view, quorum, record, keys, situation.now))
  return isMet ? status : record.status
}

function assertRoomFor(proofs: Proof[]): void {
  if (proofs.length <= LIMITS.proofsOnVersion && JSON.stringify(proofs).length <= LIMITS.proofBytesOnVersion) return
  const most = `${LIMITS.proofsOnVersion} proofs and ${LIMITS.proofBytesOnVersion / 2 ** 20} MiB of them`
  throw new ApiError('record.invalid', `A version can carry at most ${most}. Update the record to start a new one.`)
}

export function addProof(context: WriteContext, address: Address, proof: Proof): Version {
  const kind = `${address.kind}-proof` as const
  const record = loadResource(context.situation, context.view, address, 'create', kind)
  assertOver(record.row.hash, proof)
  const { status: before, labels, domain } = record
  context.authorize('create', kind, record, { data: proof, status: before, labels, domain })
  assertNotSystemSigner(record)

  const steps = record.steps()
  const carried = steps.flatMap(({ proofs }) => proofs)
  if (carried.some((one) => one.public === proof.public && one.digest === proof.digest)) {
    // Anyone who has seen the proof can send it again, so only the token can earn a look at the record.
    if (allows(situationOf(context.request, []), 'read', record)) return record
    throw usedBefore()
  }
  const status = statusAfter(context, record, steps, proof)
  if (status === before) assertRoomFor([...carried, proof])
  const meta = { status, labels: editLabels(labels, context.customs[0]?.labels) }
  return context.transaction.addProof(record, meta, context.sign(record.row.hash))
}
