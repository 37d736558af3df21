// A payment as the API gives it.

import { native } from '../../crypto/native.ts'
import { hashOf } from '../../crypto/proof.ts'
import { shownKey } from '../../schema/logins.ts'
import { formatMoment } from '../../schema/moments.ts'
import type { PaymentAnswer, PaymentState, PaymentStatement, RepliedTo } from '../../schema/payments.ts'
import { snapshotAt } from '../../store/history.ts'
import type { Payment } from '../../store/payments/read.ts'
import { rootOf } from '../../store/tree.ts'
import type { RequestContext } from '../request.ts'
import { presentIn } from '../request.ts'
import { systemProof } from '../signing.ts'
import type { JudgedPayment } from './judge.ts'

/** A payment with its state at one revision. */
export interface PaymentView {
  payment: Payment
  state: PaymentState
  repliedTo?: RepliedTo
  /** The root of the ledger's tree at that revision. */
  root?: string
}

export function viewOf(judged: JudgedPayment, revision: number = judged.present.ledger.head.revision): PaymentView {
  return { payment: judged.payment, state: judged.stateAt(revision) }
}

export function withRoot({ ledger }: RequestContext, view: PaymentView): PaymentView {
  const judgedAt = snapshotAt(ledger, view.state.revision)
  return { ...view, root: judgedAt && rootOf(judgedAt) }
}

/** As an item of a list, whose own proof covers the state. */
export function paymentAnswer({ payment, state }: PaymentView): PaymentAnswer {
  const { hash, data, luid, filing, steps } = payment
  const { status, initiator, approvers, controls } = state
  const proofs = [filing, ...steps].map(({ proof }) => proof)
  const meta = {
    proofs,
    status,
    initiator,
    approvers,
    controls,
    moment: formatMoment(payment.moment),
    expires: formatMoment(payment.expires),
  }
  return { hash, data, luid, meta }
}

/** It ends in the system's proof of its state, so that it shows offline who asked, who approved and that the server agreed. */
export function signedPayment(request: RequestContext, view: PaymentView): string {
  const answer = paymentAnswer(view)
  const { filing, steps } = view.payment
  const custom: PaymentStatement & { root?: string } = {
    luid: answer.luid,
    moment: formatMoment(presentIn(request.ledger)),
    payment: view.state,
    proofs: hashOf(native, answer.meta.proofs),
    repliedTo: view.repliedTo,
    root: view.root,
    steps: [filing, ...steps].map(({ key, moment, signer, step }) => ({
      key: shownKey(key),
      moment: formatMoment(moment),
      signer,
      step,
    })),
  }
  answer.meta.proofs.push(systemProof(request, answer.hash, custom))
  return JSON.stringify(answer)
}
