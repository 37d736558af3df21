// The Matrix screen: for a record, signers against actions; for a signer, what they can reach.
import { KINDS } from '../../../schema/kinds.ts'
import { REAL_ACTIONS } from '../../../schema/names.ts'
import { useLoad } from '../load.ts'
import { goTo, kindIn, linkTo, type Params, targetIn, viewpointIn } from '../route.ts'
import { useConsole } from '../session.ts'
import { KindInput, QuestionForm, RecordInput, SignerInput, useDraft } from '../ui/question-form.tsx'
import { Empty, NeedsReveal } from '../ui/states.tsx'
import { Tabs } from '../ui/tabs.tsx'
import { Heading } from '../ui/text.tsx'
import { Grid } from './grid.tsx'
import { recordRows, signerRows, USUAL_ACTIONS } from './rows.ts'
import { TimeControl } from './time-control.tsx'

function PickRecord({ params }: { params: Params }) {
  const { client } = useConsole()
  const kind = kindIn(params)
  const { value, isBusy } = useLoad(() => client.search(kind, 'query', { limit: 6 }), kind)
  return (
    <Empty icon="matrix" title={`Pick a ${kind}`}>
      <p>Type its handle above to see who may do what with it.</p>
      <div class="examples">
        {(isBusy ? [] : value?.handles)?.map((handle) => (
          <a key={handle} class="button" href={linkTo('matrix', { ...params, handle })}>
            {handle}
          </a>
        ))}
      </div>
    </Empty>
  )
}

function Matrix({ params }: { params: Params }) {
  const session = useConsole()
  const kind = kindIn(params)
  const actions = params.all ? [...new Set([...USUAL_ACTIONS[kind], ...REAL_ACTIONS])] : USUAL_ACTIONS[kind]
  if (params.of === 'signer') {
    return (
      <Grid<string>
        key="signer"
        rowTitle={KINDS[kind].title}
        emptyTitle={`${params.as ?? session.handle ?? 'This caller'} can do none of these on any ${kind}`}
        footnote={`A ${kind} that allows none of these actions is not listed.`}
        inputs={params}
        load={(place) => recordRows(session.client, params, actions, place)}
      />
    )
  }
  if (!targetIn(params)) return <PickRecord params={params} />
  return (
    <Grid<{ public: string }>
      key="record"
      rowTitle="Signer"
      emptyTitle="No one can do any of these"
      footnote={session.mayReveal ? 'A signer who may do none of these is not listed.' : ''}
      inputs={params}
      load={(place) => signerRows(session, params, actions, place)}
    />
  )
}

export function MatrixScreen({ params: address }: { params: Params }) {
  const { page: _, ...params } = address
  const { mayReveal } = useConsole()
  const draft = useDraft('matrix', address)
  const isOfSigner = params.of === 'signer'
  const tabs = [
    { title: 'For a record', href: linkTo('matrix', { ...params, of: undefined }), isCurrent: !isOfSigner },
    { title: 'For a signer', href: linkTo('matrix', { ...params, of: 'signer' }), isCurrent: isOfSigner },
  ]
  return (
    <>
      <Heading title="Matrix">See who can use a record, or what a signer can reach, now or in the past.</Heading>
      <QuestionForm onAsk={() => draft.ask()}>
        <Tabs label="Matrices" tabs={tabs} />
        <div class="controls">
          {isOfSigner && <SignerInput draft={draft} />}
          <KindInput draft={draft} />
          {!isOfSigner && <RecordInput draft={draft} />}
          <label class="toggle">
            <input
              type="checkbox"
              checked={Boolean(params.all)}
              onChange={({ currentTarget }) => draft.ask({ all: currentTarget.checked ? 'yes' : undefined })}
            />
            All actions
          </label>
          <button type="submit" class="primary">
            Show
          </button>
        </div>
      </QuestionForm>
      {mayReveal ? (
        <TimeControl at={viewpointIn(params).at} onMove={(at) => goTo('matrix', { ...params, at })} />
      ) : (
        <NeedsReveal what="This is your own access, now. Seeing other signers or the past" />
      )}
      <Matrix params={mayReveal ? params : { ...params, as: undefined, at: undefined }} />
    </>
  )
}
