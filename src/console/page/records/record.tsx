// One record: what it is, who is in it, how it came to be, and the ways to change it.
import { useState } from 'preact/hooks'
import { type RecordAnswer, Refused } from '../../../client/index.ts'
import { printable } from '../../../printable.ts'
import { KINDS, type NamedKind } from '../../../schema/kinds.ts'
import { useLoad } from '../load.ts'
import { goTo, linkTo, type Params } from '../route.ts'
import { useConsole } from '../session.ts'
import { Problem, SwitchToGuide, Waiting } from '../ui/states.tsx'
import { Tabs } from '../ui/tabs.tsx'
import { Status } from '../ui/text.tsx'
import { ChangeDialog } from './change-dialog.tsx'
import { Editor } from './editor.tsx'
import { History } from './history.tsx'
import { Members } from './members.tsx'
import { Overview } from './overview.tsx'
import { StatusDialog } from './status-dialog.tsx'

interface Props {
  kind: NamedKind
  target: string
  params: Params
}

function Changes({ kind, target, record }: Omit<Props, 'params'> & { record: RecordAnswer }) {
  const [open, setOpen] = useState<'edit' | 'status' | 'drop'>()
  const close = (): void => setOpen(undefined)
  const name = `${kind} ${record.data.handle}`
  return (
    <div class="row">
      {KINDS[kind].droppable && (
        <button type="button" onClick={() => setOpen('drop')}>
          Drop
        </button>
      )}
      <button type="button" onClick={() => setOpen('status')}>
        Set status
      </button>
      <button type="button" class="primary" onClick={() => setOpen('edit')}>
        Edit
      </button>
      {open === 'edit' && <Editor kind={kind} record={record} onClose={close} />}
      {open === 'status' && <StatusDialog target={target} record={record} onClose={close} />}
      {open === 'drop' && (
        <ChangeDialog
          title={`Drop ${name}`}
          verb="Drop"
          isDestructive
          write={(writes) => writes.drop(target, record)}
          onSaved={() => {
            goTo('records', { kind })
            return `Dropped ${name}.`
          }}
          onClose={close}
        />
      )}
    </div>
  )
}

export function RecordView({ kind, target, params }: Props) {
  const { client } = useConsole()
  const { value: record, error, retry } = useLoad(() => client.read(target), target)
  const handle = String(record?.data.handle ?? params.handle ?? client.ledger)
  const names = ['overview', ...(kind === 'circle' ? ['members'] : []), 'history']
  const tab = names.find((name) => name === params.tab) ?? 'overview'
  const tabs = names.map((name) => ({
    title: name[0]?.toUpperCase() + name.slice(1),
    href: linkTo('records', { kind, handle: params.handle, tab: name }),
    isCurrent: name === tab,
  }))
  const access = [
    { title: 'Who can use it', href: linkTo('matrix', { kind, handle }), isCurrent: false },
    ...(kind === 'signer'
      ? [{ title: 'What they can reach', href: linkTo('matrix', { of: 'signer', as: handle }), isCurrent: false }]
      : []),
  ]

  function content() {
    // Listing a circle's members takes another right than reading the circle.
    if (tab === 'members') return <Members circle={handle} />
    if (error === undefined && !record) return <Waiting />
    if (record) return tab === 'history' ? <History target={target} /> : <Overview kind={kind} record={record} />
    return (
      <>
        <Problem error={error} retry={retry} />
        <p>{error instanceof Refused && error.status === 403 && <SwitchToGuide />}</p>
      </>
    )
  }

  return (
    <>
      <header class="title-row">
        <div>
          <small class="muted">{KINDS[kind].title}</small>
          <div class="row">
            <h1>{printable(handle)}</h1>
            <Status value={record?.meta.status} />
          </div>
        </div>
        {record && <Changes kind={kind} target={target} record={record} />}
      </header>
      <Tabs label="Record" tabs={[...tabs, ...access]} />
      {content()}
    </>
  )
}
