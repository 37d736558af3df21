import { printable, printableJson } from '../../../printable.ts'
import type { ControlValue } from '../../../schema/controls.ts'
import { moneyText } from '../amounts.ts'
import { useFactor } from '../ui/amount-field.tsx'
import { recognised } from './conditions.ts'
import { type EntryWords, entryWords } from './entry-words.ts'

/** With a control's amounts in their symbol's own units, where the key may read it. */
export function useEntryWords(entry: object, schema: unknown): EntryWords | undefined {
  const { limit, when } = entry as Partial<ControlValue>
  const named = limit?.symbol ?? recognised(String(when))?.filling.symbol
  const factor = useFactor(named).value
  return entryWords(entry, schema, (amount, symbol) => moneyText(amount, symbol, symbol === named ? factor : undefined))
}

export function EntryText({ entry, schema }: { entry: object; schema?: string }) {
  const { title, details } = useEntryWords(entry, schema) ?? { title: printableJson(entry), details: [] }
  return (
    <div class="entry-text">
      <b>{printable(title)}</b>
      {details.map((detail) => (
        <small key={detail}>{printable(detail)}</small>
      ))}
    </div>
  )
}
