// A record's facts, its rules in words, and its data.
import type { ComponentChildren } from 'preact'
import { namesText } from '../../../client/describe.ts'
import type { RecordAnswer } from '../../../client/index.ts'
import { conditionText, filterText, grantText, signerText, whoText } from '../../../client/rule-words.ts'
import { printable, printableJson } from '../../../printable.ts'
import type { PolicyData } from '../../../schema/data.ts'
import type { NamedKind } from '../../../schema/kinds.ts'
import { listOf } from '../../../schema/names.ts'
import type { AccessEntry, StatusValue } from '../../../schema/rules.ts'
import { useLoad } from '../load.ts'
import { linkTo } from '../route.ts'
import { handlesOf, useConsole } from '../session.ts'
import { Code } from '../ui/code.tsx'
import { Moment } from '../ui/text.tsx'

const link = (kind: NamedKind, handle: string) => (
  <a key={handle} href={linkTo('records', { kind, handle })}>
    {printable(handle)}
  </a>
)

function entryText(entry: AccessEntry | StatusValue): ComponentChildren {
  if ('policy' in entry) {
    return <span class="row">The rules of {listOf(entry.policy).map((handle) => link('policy', handle))}</span>
  }
  if ('quorum' in entry) {
    const keys = entry.quorum.map((member) => `one key (${signerText(member)})`).join(' and ')
    return (
      <>
        <b>Status {printable(entry.status ? namesText(entry.status) : 'any')}</b>
        <small>{keys ? `Takes ${printable(keys)}` : 'Takes no quorum'}</small>
      </>
    )
  }
  return (
    <>
      <b>{grantText(entry)}</b>
      <small>Who: {printable(whoText(entry))}</small>
      {conditionText(entry) && <small>Condition: {printable(conditionText(entry))}</small>}
    </>
  )
}

function Rules({ title, entries }: { title: string; entries: (AccessEntry | StatusValue)[] }) {
  if (entries.length === 0) return null
  return (
    <section class="card stack">
      <h2>{title}</h2>
      <ol class="rules">
        {entries.map((entry, index) => (
          <li key={index}>{entryText(entry)}</li>
        ))}
      </ol>
    </section>
  )
}

export function Overview({ kind, record }: { kind: NamedKind; record: RecordAnswer }) {
  const { client } = useConsole()
  const { data, meta, luid } = record
  const handles = useLoad(() => handlesOf(client, meta.owners), meta.owners).value
  const policy = kind === 'policy' ? (data as PolicyData) : undefined
  const owner = (key: string) => {
    const handle = handles?.get(key)
    return handle ? link('signer', handle) : <code key={key}>{key}</code>
  }
  const facts: Record<string, ComponentChildren> = {
    Domain: meta.domain && link('domain', meta.domain),
    'Public key': kind === 'signer' && <code>{String(data.public)}</code>,
    Covers: policy?.record && namesText(policy.record),
    'Only where': policy?.filter && printable(filterText(policy.filter)),
    Extends: policy?.extend && link('policy', policy.extend),
    Labels: printable(meta.labels?.join(', ') ?? ''),
    Owners: meta.owners.length > 0 && meta.owners.map(owner),
    Changed: <Moment value={meta.moment} />,
    Luid: <code>{luid}</code>,
  }
  return (
    <>
      <dl class="card facts">
        {Object.entries(facts)
          .filter(([, value]) => value)
          .map(([name, value]) => (
            <div key={name}>
              <dt>{name}</dt>
              <dd class="row">{value}</dd>
            </div>
          ))}
      </dl>
      <Rules title="Rules of this policy" entries={policy?.values ?? []} />
      <Rules title={`Rules on this ${kind}`} entries={(data.access ?? []) as AccessEntry[]} />
      <section class="card stack">
        <h2>Data</h2>
        <Code label="Data" text={printableJson(data, 2)} />
      </section>
    </>
  )
}
