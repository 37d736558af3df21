import { useRef, useState } from 'preact/hooks'
import { Icon } from './icon.tsx'

export function Code({ label, text }: { label: string; text: string }) {
  const block = useRef<HTMLPreElement>(null)
  const [outcome, setOutcome] = useState<{ text: string; word: string }>()

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text)
      setOutcome({ text, word: 'Copied' })
    } catch {
      // A page served over plain http has no clipboard.
      if (block.current) getSelection()?.selectAllChildren(block.current)
      setOutcome({ text, word: document.execCommand('copy') ? 'Copied' : 'Selected' })
    }
  }

  return (
    <figure class="code" aria-label={label}>
      <button type="button" onClick={copy} aria-live="polite">
        <Icon name={outcome?.text === text ? 'yes' : 'copy'} />
        {outcome?.text === text ? outcome.word : 'Copy'}
      </button>
      <pre ref={block}>{text}</pre>
    </figure>
  )
}
