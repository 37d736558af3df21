// A payment's steps, as the server signed them, and where it stands.
import type { PaymentState, SignedStep } from '../../../schema/payments.ts'
import { Moment } from '../ui/text.tsx'

const VERBS = { filed: 'Filed', approved: 'Approved', rejected: 'Rejected', committed: 'Committed', aborted: 'Aborted' }
const TONES = { filed: 'accent', approved: 'good', rejected: 'bad', committed: 'good', aborted: 'bad' }

export function standingText({ status, controls, committer }: PaymentState): string {
  switch (status) {
    case 'pending':
      return controls.length > 0
        ? 'It waits for approval, and may not be paid yet.'
        : "It can no longer be paid: its filer's access is switched off, or one of its wallets has changed. File it anew."
    case 'approved':
      return 'It needs no more approvals. It may not be paid until the service that pays has committed it.'
    case 'committed':
      return `The server authorized ${committer} to pay it.`
    case 'rejected':
      return 'An approver rejected it, and it may not be paid.'
    case 'aborted':
      return committer ? `${committer} reported that the transfer failed.` : 'It was withdrawn, and may not be paid.'
    case 'expired':
      return 'It expired before it was committed, and may not be paid.'
  }
}

export function Timeline({ steps, approvers }: { steps: SignedStep[]; approvers: string[] }) {
  return (
    <ol class="timeline" aria-label="Timeline">
      {steps.map(({ step, signer, moment }, at) => {
        const hasLapsed = step === 'approved' && !approvers.includes(signer)
        return (
          <li key={at} class={hasLapsed ? 'caution' : TONES[step]}>
            <span>
              {VERBS[step]} by <b>{signer}</b>
              {hasLapsed && ', which no longer counts'}
            </span>
            <small class="muted">
              <Moment value={moment} />
            </small>
          </li>
        )
      })}
    </ol>
  )
}
