// The signers in a circle.
import { useState } from 'preact/hooks'
import type { Client, RecordAnswer } from '../../../client/index.ts'
import { membersPathOf } from '../../../client/writes.ts'
import { printable } from '../../../printable.ts'
import type { LinkData } from '../../../schema/data.ts'
import { PAGE_SIZE, usePages } from '../load.ts'
import { linkTo } from '../route.ts'
import { useConsole } from '../session.ts'
import { MomentField, VERBATIM } from '../ui/field.tsx'
import { HandleField } from '../ui/handle-field.tsx'
import { Icon } from '../ui/icon.tsx'
import { Pager } from '../ui/pager.tsx'
import { Empty, Loaded } from '../ui/states.tsx'
import { Moment } from '../ui/text.tsx'
import { ChangeDialog } from './change-dialog.tsx'
import { FieldFaults } from './faults.ts'

type Link = RecordAnswer<LinkData>

interface Links {
  links: Link[]
  next?: number
}

async function linksOf(client: Client, circle: string, signer: string, index = 0): Promise<Links> {
  const query = { 'data.signer': signer || undefined, 'page.index': index, 'page.limit': PAGE_SIZE }
  const links = await client.list<Link>(membersPathOf(circle), query)
  return { links, next: links.length === PAGE_SIZE ? index + 1 : undefined }
}

function AddMember({ circle, onClose }: { circle: string; onClose(): void }) {
  const [typed, setTyped] = useState('')
  const [until, setUntil] = useState('')
  const signer = typed.trim()
  return (
    <ChangeDialog
      title={`Add a member to ${circle}`}
      verb="Add"
      fields={['signer', 'until']}
      write={(writes) => {
        if (!signer) throw new FieldFaults({ signer: 'This is required.' })
        return writes.link({ circle, signer, until: until || undefined })
      }}
      summary={() => (
        <p>
          <b>{printable(signer)}</b> joins <b>{circle}</b>
          {until && (
            <>
              {' '}
              until <Moment value={until} />
            </>
          )}
          .
        </p>
      )}
      onSaved={() => `Added ${signer} to ${circle}.`}
      onClose={onClose}
      form={(faults) => (
        <>
          <HandleField label="Signer" kind="signer" value={typed} onInput={setTyped} error={faults.signer} />
          <MomentField
            label="Until"
            hint="Optional. From then on, the membership grants nothing."
            value={until}
            onInput={setUntil}
            error={faults.until}
          />
        </>
      )}
    />
  )
}

function Member({ link, onRemove }: { link: Link; onRemove(): void }) {
  const { signer, until } = link.data
  return (
    <tr>
      <th scope="row">
        <a href={linkTo('records', { kind: 'signer', handle: signer })}>{signer}</a>
      </th>
      <td class="wide-only muted">
        <Moment value={link.meta.moment} />
      </td>
      <td class="muted">
        {until ? <Moment value={until} /> : 'No end'}{' '}
        {until && Date.parse(until) <= Date.now() && <span class="badge caution">ended</span>}
      </td>
      <td class="end">
        <button type="button" class="quiet" aria-label={`Remove ${signer}`} onClick={onRemove}>
          Remove
        </button>
      </td>
    </tr>
  )
}

export function Members({ circle }: { circle: string }) {
  const { client } = useConsole()
  const [search, setSearch] = useState('')
  const [isAdding, setAdding] = useState(false)
  const [leaving, setLeaving] = useState<Link>()
  const pages = usePages<number, Links>((index) => linksOf(client, circle, search, index), [circle, search])
  return (
    <>
      <div class="search">
        <input
          {...VERBATIM}
          type="search"
          aria-label="Find a member"
          placeholder="Find by handle"
          onChange={({ currentTarget }) => setSearch(currentTarget.value.trim())}
          onInput={({ currentTarget }) => currentTarget.value || setSearch('')}
        />
        <button type="button" onClick={() => setAdding(true)}>
          <Icon name="add" /> Add member
        </button>
      </div>
      <Loaded from={pages}>
        {({ links }) =>
          links.length === 0 ? (
            <Empty icon="records" title={search ? 'No such member' : `No ${pages.paging.back ? 'more ' : ''}members`}>
              <p>A rule that names this circle grants only those who are in it.</p>
            </Empty>
          ) : (
            <div class="card table">
              <table>
                <thead>
                  <tr>
                    <th scope="col">Signer</th>
                    <th scope="col" class="wide-only">
                      Since
                    </th>
                    <th scope="col" colSpan={2}>
                      Until
                    </th>
                  </tr>
                </thead>
                <tbody>
                  {links.map((link) => (
                    <Member key={link.luid} link={link} onRemove={() => setLeaving(link)} />
                  ))}
                </tbody>
              </table>
            </div>
          )
        }
      </Loaded>
      <Pager paging={pages.paging} />
      {isAdding && <AddMember circle={circle} onClose={() => setAdding(false)} />}
      {leaving && (
        <ChangeDialog
          title={`Remove ${leaving.data.signer} from ${circle}`}
          verb="Remove"
          isDestructive
          write={(writes) => writes.unlink(leaving)}
          onSaved={() => `Removed ${leaving.data.signer} from ${circle}.`}
          onClose={() => setLeaving(undefined)}
        />
      )}
    </>
  )
}
