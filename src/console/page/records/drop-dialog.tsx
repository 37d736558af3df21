import type { RecordAnswer } from '../../../client/index.ts'
import { wantedOf } from '../../../layout/live.ts'
import type { NamedKind } from '../../../schema/kinds.ts'
import { goTo } from '../route.ts'
import { Note } from '../ui/states.tsx'
import { ChangeDialog } from './change-dialog.tsx'
import { useLatest } from './use-latest.ts'

export function DropDialog(props: { kind: NamedKind; target: string; record: RecordAnswer; onClose(): void }) {
  const { kind, target, record, onClose } = props
  const latest = useLatest(target, record)
  const name = `${kind} ${record.data.handle}`
  return (
    <ChangeDialog
      title={`Drop ${name}`}
      verb="Drop"
      isDestructive
      latest={latest}
      summary={() => (
        <Note tone="bad">
          This is for good. A new {kind} can take the handle, but not this one's status, signatures or history.
        </Note>
      )}
      edit={() => ({ before: wantedOf(kind, latest.record) })}
      write={(writes) => writes.drop(target, latest.record)}
      onSaved={() => {
        goTo('records', { kind })
        return `Dropped ${name}.`
      }}
      onClose={onClose}
    />
  )
}
