// The records of one kind that the caller may query.
import { useState } from 'preact/hooks'
import type { RecordAnswer } from '../../../client/index.ts'
import { printable } from '../../../printable.ts'
import { type InnerKind, KINDS } from '../../../schema/kinds.ts'
import { usePages } from '../load.ts'
import { linkTo, type Params } from '../route.ts'
import { useConsole } from '../session.ts'
import { VERBATIM } from '../ui/field.tsx'
import { Icon } from '../ui/icon.tsx'
import { Pager } from '../ui/pager.tsx'
import { useDraft } from '../ui/question-form.tsx'
import { Empty, Loaded, SwitchToGuide, Undecided, Waiting } from '../ui/states.tsx'
import { Moment, Status } from '../ui/text.tsx'
import { Editor } from './editor.tsx'
import { type Found, findRecords } from './find.ts'

const LONGEST_SUMMARY = 200

function summaryOf({ data, meta }: RecordAnswer): string {
  const custom = Object.entries(data.custom ?? {})
  const facts = Object.entries({
    domain: meta.domain,
    schema: typeof data.schema === 'string' ? data.schema : undefined,
    record: data.record,
    factor: data.factor,
    labels: meta.labels?.join(', ') || undefined,
  })
  return [...facts, ...custom]
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}: ${typeof value === 'string' ? value : JSON.stringify(value)}`)
    .join(' · ')
    .slice(0, LONGEST_SUMMARY)
}

function Table({ kind, records }: { kind: InnerKind; records: RecordAnswer[] }) {
  return (
    <div class="card table">
      <table class="listing">
        <thead>
          <tr>
            <th scope="col">Handle</th>
            <th scope="col">Status</th>
            <th scope="col" class="wide-only">
              Details
            </th>
            <th scope="col" class="wide-only">
              Changed
            </th>
          </tr>
        </thead>
        <tbody>
          {records.map((record) => (
            <tr key={record.luid}>
              <th scope="row">
                <a href={linkTo('records', { kind, handle: String(record.data.handle) })}>
                  {String(record.data.handle)}
                </a>
              </th>
              <td>
                <Status value={record.meta.status} />
              </td>
              <td class="wide-only muted summary">{printable(summaryOf(record))}</td>
              <td class="wide-only muted">
                <Moment value={record.meta.moment} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  )
}

export function RecordList({ kind, params }: { kind: InnerKind; params: Params }) {
  const { client } = useConsole()
  const { path } = KINDS[kind]
  const draft = useDraft('records', params)
  const [isCreating, setCreating] = useState(false)
  const wanted = { search: params.search ?? '', isWide: Boolean(params.wide) }
  const pages = usePages<string | number, Found>((place) => findRecords(client, kind, wanted, place), wanted)

  function search(event: Event): void {
    event.preventDefault()
    draft.ask({ wide: undefined })
  }

  const none = wanted.search ? (
    <Empty icon="records" title={`No ${pages.paging.back ? 'more ' : ''}${path} match`}>
      <p>
        Handles are case-sensitive. A filter works too, such as <code>meta.status=frozen</code>.
      </p>
    </Empty>
  ) : (
    <Empty icon="records" title={`No ${path} to show`}>
      <p>
        There are none yet, or this key may not <code>query</code> them.
      </p>
      <SwitchToGuide />
    </Empty>
  )

  return (
    <>
      <header class="title-row">
        <h1 class="capital">{path}</h1>
        <button type="button" class="primary" onClick={() => setCreating(true)}>
          <Icon name="add" /> New {kind}
        </button>
      </header>
      <form class="search" onSubmit={search}>
        <input
          {...VERBATIM}
          type="search"
          aria-label={`Search ${path}`}
          placeholder="A handle, part of one, or a filter such as meta.status=frozen"
          value={draft.values.search ?? ''}
          onInput={({ currentTarget: { value } }) =>
            value ? draft.edit({ search: value }) : draft.ask({ search: '' })
          }
        />
        <button type="submit">Search</button>
      </form>
      {pages.isBusy && wanted.search ? (
        <Waiting>Searching… A whole handle is found at once. Any other search reads through the {path}.</Waiting>
      ) : (
        <Loaded from={pages}>
          {({ records, isExact, undecided }) => (
            <>
              <Undecided count={undecided} />
              {records.length > 0 ? <Table kind={kind} records={records} /> : none}
              {isExact && (
                <a href={linkTo('records', { ...params, wide: 'yes' })}>Look for handles that contain it too</a>
              )}
            </>
          )}
        </Loaded>
      )}
      <Pager paging={pages.paging} />
      {isCreating && <Editor kind={kind} onClose={() => setCreating(false)} />}
    </>
  )
}
