import { printable } from '../../../printable.ts'
import { SelectField } from './field.tsx'
import { Icon } from './icon.tsx'

interface Props {
  label: string
  /** What choosing none means. */
  placeholder?: string
  options: readonly string[]
  names: string[]
  onInput(names: string[]): void
}

/** Several of some options: one is added from a list, and removed by its own button. */
export function NamesField({ label, placeholder = 'Choose…', options, names, onInput }: Props) {
  return (
    <div class="names">
      <SelectField
        label={label}
        placeholder={names.length > 0 ? 'Add another…' : placeholder}
        options={options.filter((option) => !names.includes(option))}
        value=""
        onInput={(name) => name && onInput([...names, name])}
      />
      <div class="row">
        {names.map((name) => (
          <button
            key={name}
            type="button"
            aria-label={`Remove ${name}`}
            onClick={() => onInput(names.filter((one) => one !== name))}
          >
            {printable(name)} <Icon name="no" />
          </button>
        ))}
      </div>
    </div>
  )
}
