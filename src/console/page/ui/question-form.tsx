// The inputs that the check and the matrix share. What is typed stays a draft, and goes into the URL when it is submitted.
import type { ComponentChildren } from 'preact'
import { useLayoutEffect, useState } from 'preact/hooks'
import { NAMED_KINDS } from '../../../schema/kinds.ts'
import { goTo, kindIn, type Params, type Screen } from '../route.ts'
import { useConsole } from '../session.ts'
import { SelectField } from './field.tsx'
import { HandleField } from './handle-field.tsx'

export interface Draft {
  values: Params
  edit(changes: Params): void
  ask(changes?: Params): void
}

export function useDraft(screen: Screen, params: Params): Draft {
  const [values, setValues] = useState(params)
  useLayoutEffect(() => setValues(params), [params])
  return {
    values,
    edit: (changes) => setValues((present) => ({ ...present, ...changes })),
    ask(changes) {
      const all: Params = { ...values, ...changes, page: undefined }
      const asked = Object.entries(all).map(([name, value]) => [name, value?.trim()])
      setValues(Object.fromEntries(asked))
      goTo(screen, Object.fromEntries(asked))
    },
  }
}

export function QuestionForm({ onAsk, children }: { onAsk(): void; children: ComponentChildren }) {
  function submit(event: Event): void {
    event.preventDefault()
    onAsk()
  }
  return (
    <form class="card question" onSubmit={submit}>
      {children}
    </form>
  )
}

export function SignerInput({ draft }: { draft: Draft }) {
  const { mayReveal, handle } = useConsole()
  return (
    <HandleField
      label="Signer"
      kind="signer"
      value={mayReveal ? (draft.values.as ?? '') : ''}
      placeholder={handle ? `You (${handle})` : 'You'}
      disabled={!mayReveal}
      onInput={(as) => draft.edit({ as })}
      onPick={(as) => draft.ask({ as })}
    />
  )
}

export function KindInput({ draft }: { draft: Draft }) {
  const onInput = (kind: string): void => draft.ask({ kind, handle: undefined })
  return <SelectField label="Kind" options={NAMED_KINDS} value={kindIn(draft.values)} onInput={onInput} />
}

export function RecordInput({ draft }: { draft: Draft }) {
  const { client } = useConsole()
  const kind = kindIn(draft.values)
  return (
    <HandleField
      label="Record"
      kind={kind}
      value={kind === 'ledger' ? client.ledger : (draft.values.handle ?? '')}
      placeholder={`A ${kind}'s handle`}
      disabled={kind === 'ledger'}
      onInput={(handle) => draft.edit({ handle })}
      onPick={(handle) => draft.ask({ handle })}
    />
  )
}
