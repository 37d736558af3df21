// Creates a record, or edits one.
import { useState } from 'preact/hooks'
import type { RecordAnswer } from '../../../client/index.ts'
import type { NamedKind } from '../../../schema/kinds.ts'
import { goTo, targetOf } from '../route.ts'
import { SelectField, TextField } from '../ui/field.tsx'
import { ChangeDialog } from './change-dialog.tsx'
import { differences } from './difference.ts'
import { DifferenceList } from './difference-list.tsx'
import type { Faults } from './faults.ts'
import { BLANK, dataOf, type FormField, fieldsOf, textsOf } from './fields.ts'

const DOMAIN: FormField = {
  name: 'domain',
  label: 'Domain',
  form: 'text',
  hint: 'For good. Left empty, it is what follows an @ in the handle.',
}

const rowsFor = (text: string): number => Math.min(16, Math.max(2, text.split('\n').length))

export function Editor({ kind, record, onClose }: { kind: NamedKind; record?: RecordAnswer; onClose(): void }) {
  const base = record?.data ?? BLANK[kind] ?? {}
  const [texts, setTexts] = useState(() => textsOf(kind, base))
  const fields = record ? fieldsOf(kind) : fieldsOf(kind).toSpliced(1, 0, DOMAIN)
  const handle = texts.handle?.trim()
  const data = (): Record<string, unknown> => dataOf(kind, base, texts)

  function input({ name, label, form, options, hint, example, isRequired }: FormField, faults: Faults) {
    const value = texts[name] ?? ''
    const shared = { hint, value, error: faults[name], onInput: (text: string) => setTexts({ ...texts, [name]: text }) }
    if (options) return <SelectField key={name} {...shared} label={label} options={options} />
    return (
      <TextField
        key={name}
        {...shared}
        label={label}
        placeholder={example ? `Such as ${example}` : isRequired ? undefined : 'Optional'}
        disabled={name === 'handle' && record !== undefined}
        rows={form === 'json' ? rowsFor(value) : undefined}
      />
    )
  }

  return (
    <ChangeDialog
      title={record ? `Edit ${kind} ${handle}` : `New ${kind}`}
      verb={record ? 'Save' : 'Create'}
      fields={fields.map(({ name }) => name)}
      form={(faults) => fields.map((field) => input(field, faults))}
      summary={() => {
        const found = differences({ ...record?.data, parent: undefined }, data())
        return found.length > 0 ? <DifferenceList differences={found} /> : <p class="muted">No field is changed.</p>
      }}
      write={(writes) =>
        record
          ? writes.update(targetOf(kind, handle), record, data())
          : writes.create(kind, data(), { domain: texts.domain?.trim() || undefined })
      }
      onSaved={() => {
        if (!record) goTo('records', { kind, handle })
        return `${record ? 'Saved' : 'Created'} ${kind} ${handle}.`
      }}
      onClose={onClose}
    />
  )
}
