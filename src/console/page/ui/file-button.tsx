import { Icon } from './icon.tsx'

export function FileButton(props: { label: string; isPrimary?: boolean; onFile(file: File): void }) {
  function take(input: HTMLInputElement): void {
    const file = input.files?.[0]
    if (file) props.onFile(file)
    // Otherwise, choosing the same file again would do nothing.
    input.value = ''
  }
  return (
    <label class={props.isPrimary ? 'button primary' : 'button'}>
      <Icon name="file" />
      {props.label}
      <input
        type="file"
        class="unseen"
        onChange={(event) => take(event.currentTarget)}
        // A panel around it would take the closing of the picker for its own.
        onCancel={(event) => event.stopPropagation()}
      />
    </label>
  )
}
