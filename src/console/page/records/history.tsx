// A record's versions, newest first, each as what it changed.
import type { Client } from '../../../client/index.ts'
import { urlPathOf } from '../../../client/writes.ts'
import { printable } from '../../../printable.ts'
import type { ChangeAnswer } from '../../../schema/answers.ts'
import { isSystemSigner } from '../../../schema/kinds.ts'
import { usePages } from '../load.ts'
import { useConsole } from '../session.ts'
import { Pager } from '../ui/pager.tsx'
import { Loaded } from '../ui/states.tsx'
import { Moment, shortKey } from '../ui/text.tsx'
import { differences } from './difference.ts'
import { DifferenceList } from './difference-list.tsx'

const PER_PAGE = 10

interface Versions {
  /** Each with the version before it. */
  pairs: [ChangeAnswer, ChangeAnswer | undefined][]
  next?: number
}

async function versionsOf(client: Client, target: string, index = 0): Promise<Versions> {
  const path = `${urlPathOf(target)}/changes`
  const changes = await client.list<ChangeAnswer>(path, { 'page.index': index, 'page.limit': PER_PAGE })
  const earlier = (changes.at(-1)?.meta.change ?? 1) - 1
  const oldest = earlier > 0 ? ((await client.get(`${path}/${earlier}`)).answer as ChangeAnswer) : undefined
  return { pairs: changes.map((change, at) => [change, changes[at + 1] ?? oldest]), next: oldest && index + 1 }
}

/** `parent` is left out, since it differs in every update. */
function contentOf({ data, meta }: ChangeAnswer): object {
  return { ...data, parent: undefined, 'meta.status': meta.status, 'meta.labels': meta.labels ?? undefined }
}

function Version({ change, before }: { change: ChangeAnswer; before: ChangeAnswer | undefined }) {
  const { meta } = change
  const known = new Set(before?.meta.proofs.map(({ result }) => result))
  const proofs = meta.proofs.filter(({ result }) => !known.has(result))
  const people = proofs.filter(({ signer }) => !isSystemSigner(signer))
  const names = (people.length > 0 ? people : proofs).map((proof) => proof.signer ?? shortKey(proof.public))
  const found = differences(before && contentOf(before), contentOf(change))
  const asked = proofs.find(({ custom }) => custom?.status !== undefined)?.custom?.status
  const verb = !before ? 'Created' : before.hash === change.hash ? 'Signed' : 'Updated'
  return (
    <li class="card stack">
      <header class="title-row">
        <h2>
          <span class="badge">{meta.change}</span> {verb}
          {names.length > 0 && ` by ${[...new Set(names)].join(', ')}`}
        </h2>
        <small class="muted">
          <Moment value={meta.moment} />
        </small>
      </header>
      {found.length > 0 ? (
        <DifferenceList differences={found} />
      ) : (
        <p class="muted">
          {asked === undefined || asked === meta.status
            ? 'Nothing in the record changed.'
            : `Asks for the status ${printable(String(asked))}, which waits for its quorum.`}
        </p>
      )}
    </li>
  )
}

export function History({ target }: { target: string }) {
  const { client } = useConsole()
  const pages = usePages<number, Versions>((index) => versionsOf(client, target, index), target)
  return (
    <Loaded from={pages}>
      {({ pairs }) => (
        <>
          <ol class="stack" aria-label="Versions">
            {pairs.map(([change, before]) => (
              <Version key={change.meta.change} change={change} before={before} />
            ))}
          </ol>
          <Pager paging={pages.paging} />
        </>
      )}
    </Loaded>
  )
}
