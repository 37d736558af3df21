// Signs a request for a status. A status policy may ask for other keys to sign the same.
import { useState } from 'preact/hooks'
import type { RecordAnswer } from '../../../client/index.ts'
import { printable } from '../../../printable.ts'
import { useConsole } from '../session.ts'
import { TextField } from '../ui/field.tsx'
import { ChangeDialog } from './change-dialog.tsx'
import { FieldFaults } from './faults.ts'

export function StatusDialog({ target, record, onClose }: { target: string; record: RecordAnswer; onClose(): void }) {
  const { client } = useConsole()
  const [typed, setTyped] = useState('')
  const status = typed.trim()

  async function outcome(): Promise<string> {
    const now = await client.read(target).catch(() => undefined)
    if (!now) return `Signed the request for the status ${status}.`
    return now.meta.status === status
      ? `The status is now ${status}.`
      : `Signed. The status stays ${now.meta.status} until the rest of the quorum signs too.`
  }

  return (
    <ChangeDialog
      title={`Set the status of ${record.data.handle}`}
      verb="Sign"
      fields={['status']}
      form={(faults) => (
        <TextField
          label="Status"
          hint={`It is ${printable(record.meta.status ?? '')} now. Common ones are active, inactive, frozen and revoked.`}
          value={typed}
          onInput={setTyped}
          error={faults.status}
        />
      )}
      summary={() => (
        <p>
          You sign a request for the status <b>{printable(status)}</b>. Where a status policy asks for a quorum, nothing
          changes until all of it has signed.
        </p>
      )}
      write={(writes) => {
        if (!status) throw new FieldFaults({ status: 'This is required.' })
        return writes.prove(target, record, { status })
      }}
      onSaved={outcome}
      onClose={onClose}
    />
  )
}
