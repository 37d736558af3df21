// Approves or rejects the payment that it shows. The client signs a hash only if it is that of the data.
import { useConsole } from '../session.ts'
import { SignDialog } from '../ui/sign-dialog.tsx'
import { amountOf, failureText, type Shown } from './shown.ts'
import { Progress, Terms } from './terms.tsx'

export function DecideDialog({ payment, onClose }: { payment: Shown; onClose(): void }) {
  const { payments } = useConsole().client

  async function approve(): Promise<string> {
    const { controls } = await payments.approve(payment)
    return `You approved ${amountOf(payment)}.${controls.length > 0 ? ' It still waits for others.' : ''}`
  }

  async function reject(): Promise<string> {
    await payments.reject(payment)
    return `You rejected ${amountOf(payment)}.`
  }

  return (
    <SignDialog
      title="Approve this payment?"
      choices={[
        { verb: 'Reject', look: 'danger', sign: reject },
        { verb: 'Approve', look: 'primary', sign: approve },
      ]}
      explain={failureText}
      onClose={onClose}
    >
      <Terms payment={payment}>
        <Progress payment={payment} />
      </Terms>
      <p class="muted">
        You sign exactly these terms, which no one can change. One rejection closes the payment for good.
      </p>
    </SignDialog>
  )
}
