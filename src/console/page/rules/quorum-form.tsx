// The forms for a quorum, and for the value of a status policy that has one.
import { HandleField } from '../ui/handle-field.tsx'
import { NamesField } from '../ui/names-field.tsx'
import { COMMON_STATUSES } from '../ui/text.tsx'
import { type EntryFormProps, namesIn, namesOf, type Place, type SimpleStatus } from './shapes.ts'

export function QuorumField({
  places,
  least,
  onInput,
}: {
  places: Place[]
  least: number
  onInput(places: Place[]): void
}) {
  return (
    <>
      {places.map(({ $circle }, at) => (
        <div key={at} class="controls">
          <HandleField
            label={`Signature ${at + 1}, from circle`}
            kind="circle"
            value={$circle}
            onInput={(text) => onInput(places.with(at, { $circle: text.trim() }))}
          />
          {places.length > least && (
            <button
              type="button"
              class="quiet"
              aria-label={`Remove signature ${at + 1}`}
              onClick={() => onInput(places.toSpliced(at, 1))}
            >
              Remove
            </button>
          )}
        </div>
      ))}
      <p>
        <button type="button" class="link" onClick={() => onInput([...places, { $circle: '' }])}>
          Ask for {places.length > 0 ? 'another' : 'a'} signature
        </button>
      </p>
    </>
  )
}

export function StatusForm({ entry: { status, quorum }, onEdit }: EntryFormProps<SimpleStatus>) {
  return (
    <>
      <NamesField
        label="To set the status"
        placeholder="Any status"
        options={COMMON_STATUSES}
        names={namesIn(status)}
        onInput={(names) => onEdit({ status: names.length > 0 ? namesOf(names) : undefined })}
      />
      <QuorumField places={quorum} least={0} onInput={(places) => onEdit({ quorum: places })} />
    </>
  )
}
