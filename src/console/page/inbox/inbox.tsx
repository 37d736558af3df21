// The Inbox screen: what waits for my signature?
import type { ComponentChildren } from 'preact'
import { useContext, useState } from 'preact/hooks'
import { Refused, type StatusRequest } from '../../../client/index.ts'
import { printable } from '../../../printable.ts'
import { useLive } from '../live.ts'
import { DecideDialog } from '../payments/decide-dialog.tsx'
import { amountOf, type Shown } from '../payments/shown.ts'
import { Fact, Progress } from '../payments/terms.tsx'
import { canSign, useConsole } from '../session.ts'
import { Staleness } from '../ui/staleness.tsx'
import { Empty, Loaded, Note } from '../ui/states.tsx'
import { Heading } from '../ui/text.tsx'
import { StatusFacts, StatusRequestDialog, titleOf } from './status-request.tsx'
import { countOf, MOST_SHOWN, type Waiting, WaitingContext } from './waiting.ts'

const keyOf = ({ target, status, labels }: StatusRequest): string => JSON.stringify([target, status, labels?.result])

function Item({ title, onReview, children }: { title: string; onReview?(): void; children: ComponentChildren }) {
  return (
    <li class="card" aria-label={title}>
      <h3>{title}</h3>
      {children}
      {onReview && (
        <button type="button" class="primary" onClick={onReview}>
          Review<span class="unseen"> {title}</span>
        </button>
      )}
    </li>
  )
}

function Items(props: { waiting: Waiting; onPayment(payment: Shown): void; onStatus(request: StatusRequest): void }) {
  const { payments, statuses, hasMore } = props.waiting
  if (countOf(props.waiting) === 0) {
    return (
      <Empty icon="inbox" title="Nothing waits for you">
        <p>Payments and changes of status appear here by themselves when they need your signature.</p>
      </Empty>
    )
  }
  return (
    <>
      <ul class="inbox" aria-label="Waiting for you">
        {statuses.map((request) => (
          <Item key={keyOf(request)} title={titleOf(request)} onReview={() => props.onStatus(request)}>
            <StatusFacts request={request} />
          </Item>
        ))}
        {payments.map((payment) => (
          <Item
            key={payment.hash}
            title={`Pay ${amountOf(payment)} to ${printable(payment.data.target)}`}
            onReview={() => props.onPayment(payment)}
          >
            <dl class="facts">
              <Fact name="From">{printable(payment.data.source)}</Fact>
              <Progress payment={payment} />
            </dl>
          </Item>
        ))}
      </ul>
      {hasMore && <Note>These are the oldest {MOST_SHOWN}. More appear as you deal with them.</Note>}
    </>
  )
}

/** Whoever signed first can see here whom to ask. */
function WaitingForOthers() {
  const { client } = useConsole()
  const all = useLive(() => client.list<StatusRequest>('status-requests', { 'page.limit': MOST_SHOWN }), [])
  const requests = all.value?.filter(({ waitsForCaller }) => !waitsForCaller) ?? []
  if (requests.length === 0) return null
  return (
    <>
      <h2>Changes of status that wait for others</h2>
      <ul class="inbox" aria-label="Waiting for others">
        {requests.map((request) => (
          <Item key={keyOf(request)} title={titleOf(request)}>
            <StatusFacts request={request} />
          </Item>
        ))}
      </ul>
    </>
  )
}

export function InboxScreen() {
  const { client } = useConsole()
  const live = useContext(WaitingContext)
  // A panel keeps what it was opened with, so that the list's next reading cannot change what is being signed.
  const [payment, setPayment] = useState<Shown>()
  const [request, setRequest] = useState<StatusRequest>()
  const isOutside = !canSign(client) || (live.error instanceof Refused && live.error.status === 403)
  return (
    <>
      <Heading title="Inbox">What waits for your signature.</Heading>
      <Staleness of={live} />
      {isOutside ? (
        <Empty icon="inbox" title="Only this ledger's signers have an inbox" />
      ) : (
        <>
          <Loaded from={live}>
            {(waiting) => <Items waiting={waiting} onPayment={setPayment} onStatus={setRequest} />}
          </Loaded>
          <WaitingForOthers />
        </>
      )}
      {payment && <DecideDialog payment={payment} onClose={() => setPayment(undefined)} />}
      {request && <StatusRequestDialog request={request} onClose={() => setRequest(undefined)} />}
    </>
  )
}

export function InboxCount() {
  const { value } = useContext(WaitingContext)
  if (!value || countOf(value) === 0) return null
  return (
    <span class="count">
      {countOf(value)}
      {value.hasMore && '+'}
      <span class="unseen"> waiting</span>
    </span>
  )
}
