import { printable, printableJson } from '../../../printable.ts'
import { entryWords } from './entry-words.ts'

export function EntryText({ entry, schema }: { entry: object; schema?: string }) {
  const { title, details } = entryWords(entry, schema) ?? { title: printableJson(entry), details: [] }
  return (
    <div class="entry-text">
      <b>{printable(title)}</b>
      {details.map((detail) => (
        <small key={detail}>{printable(detail)}</small>
      ))}
    </div>
  )
}
