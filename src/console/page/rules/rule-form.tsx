// The forms for a rule that grants, and for a reference to a policy.
import { ACTIONS, RECORD_NAMES } from '../../../schema/names.ts'
import { SelectField } from '../ui/field.tsx'
import { HandleField } from '../ui/handle-field.tsx'
import { NamesField } from '../ui/names-field.tsx'
import { COMMON_STATUSES } from '../ui/text.tsx'
import { type EntryFormProps, namesIn, namesOf, type SimpleRule } from './shapes.ts'

const WHO = {
  'The members of a circle': { $circle: '' },
  'One signer': { handle: '' },
  'Any registered signer': { handle: { $isNull: false } },
  "The record's owners": { $record: 'owner' },
  'Everyone, even an unknown key': undefined,
} satisfies Record<string, SimpleRule['signer']>

function whoOf(signer: SimpleRule['signer']): keyof typeof WHO {
  if (!signer) return 'Everyone, even an unknown key'
  if (signer.$record) return "The record's owners"
  if (signer.handle === undefined) return 'The members of a circle'
  return typeof signer.handle === 'string' ? 'One signer' : 'Any registered signer'
}

export function RuleForm({ entry: { action, record = '', signer, filter }, onEdit }: EntryFormProps<SimpleRule>) {
  return (
    <>
      <div class="controls">
        <SelectField
          label="Who"
          options={Object.keys(WHO)}
          value={whoOf(signer)}
          onInput={(who) => onEdit({ signer: WHO[who as keyof typeof WHO] })}
        />
        {signer?.$circle !== undefined && (
          <HandleField
            label="Circle"
            kind="circle"
            value={signer.$circle}
            onInput={(text) => onEdit({ signer: { $circle: text.trim() } })}
          />
        )}
        {typeof signer?.handle === 'string' && (
          <HandleField
            label="Signer"
            kind="signer"
            value={signer.handle}
            onInput={(text) => onEdit({ signer: { handle: text.trim() } })}
          />
        )}
      </div>
      <div class="controls">
        <NamesField
          label="May"
          options={ACTIONS}
          names={namesIn(action)}
          onInput={(names) => onEdit({ action: namesOf(names) })}
        />
        <SelectField
          label="On"
          placeholder="what this covers"
          options={RECORD_NAMES}
          value={record}
          onInput={(name) => onEdit({ record: name || undefined })}
        />
        <NamesField
          label="Unless it is"
          placeholder="No exception"
          options={COMMON_STATUSES}
          names={filter?.['meta.status'].$nin ?? []}
          onInput={($nin) => onEdit({ filter: $nin.length > 0 ? { 'meta.status': { $nin } } : undefined })}
        />
      </div>
    </>
  )
}

export function ReferenceForm({ entry, onEdit }: EntryFormProps<{ policy: string }>) {
  return (
    <HandleField
      label="The rules of policy"
      kind="policy"
      value={entry.policy}
      onInput={(text) => onEdit({ policy: text.trim() })}
    />
  )
}
