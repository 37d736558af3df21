// The routes that every kind of record has, and those of a circle's members.

import type { TSchema } from '@sinclair/typebox'
import { canonical } from '../../crypto/canonical.ts'
import { changeAnswer, pageText, recordAnswer } from '../../engine/answers.ts'
import { conditionsOf, isOldestFirst, pageOf } from '../../engine/list-query.ts'
import { type Listing, listLinks, listLinksOfSigner, listRecords } from '../../engine/lists.ts'
import { linkIn, loadCircleForMembers, readChange, readChanges, readRecord } from '../../engine/reads.ts'
import { commitWrite, type Write } from '../../engine/writes/write.ts'
import { Yielder } from '../../engine/yielder.ts'
import { DropBody, RECORD_BODIES, WriteProof } from '../../schema/bodies.ts'
import { assertId } from '../../schema/handles.ts'
import {
  type Address,
  INNER_KINDS,
  type InnerKind,
  KINDS,
  type Kind,
  NAMED_KINDS,
  type NamedKind,
} from '../../schema/kinds.ts'
import type { Version } from '../../store/version.ts'
import type { Exchange, Params, Reply, Route } from '../route.ts'
import { signedReply } from '../route.ts'

export const pathOfKind = (kind: NamedKind): string => (kind === 'ledger' ? '/ledger' : `/${KINDS[kind].path}/:id`)

export const nounOf = (kind: NamedKind): string => (kind === 'ledger' ? 'the ledger' : `a ${kind}`)

function idOf(kind: Kind, id: string): string {
  assertId(kind, id)
  return id
}

export function addressIn(kind: NamedKind, { id }: Params): Address {
  return kind === 'ledger' ? { kind } : { kind, id: idOf(kind, id) }
}

export function recordReply(record: Version, status = 200): Reply {
  return { status, text: JSON.stringify(recordAnswer(record)) }
}

export async function listReply(
  { call, query }: Exchange,
  kind: Kind,
  list: (listing: Listing) => Promise<Version[]>,
): Promise<Reply> {
  const sent = query()
  const listing = {
    page: pageOf(sent),
    conditions: conditionsOf(kind, sent),
    oldestFirst: isOldestFirst(sent),
    yielder: new Yielder(call),
  }
  const text = await pageText(await list(listing), (record) => canonical(recordAnswer(record)), listing.yielder)
  return signedReply(call, text, { page: listing.page, custom: { undecided: call.undecided } })
}

function writeRoute(
  method: Route['method'],
  path: string,
  summary: string,
  body: TSchema,
  write: (params: Params) => Write,
): Route {
  const answer = async (exchange: Exchange): Promise<Reply> => {
    const asked = write(exchange.params)
    const record = await commitWrite(exchange.call, asked, exchange.body)
    return record ? recordReply(record, asked.verb === 'create' ? 201 : 200) : { status: 204 }
  }
  return { method, path, summary, body, writes: true, write, answer }
}

const readRoute = (path: string, summary: string, answer: Route['answer']): Route => ({
  method: 'GET',
  path,
  summary,
  answer,
})

function dropRoutes(path: string, summary: string, write: (params: Params) => Write): Route[] {
  return [
    writeRoute('DELETE', path, summary, DropBody, write),
    writeRoute('POST', `${path}/drop`, summary, DropBody, write),
  ]
}

function collectionRoutes(kind: InnerKind): Route[] {
  const path = `/${KINDS[kind].path}`
  return [
    writeRoute('POST', path, `Create a ${kind}`, RECORD_BODIES[kind], () => ({ verb: 'create', kind })),
    readRoute(path, `List ${KINDS[kind].path}`, (exchange) =>
      listReply(exchange, kind, (listing) => listRecords(exchange.call, kind, listing)),
    ),
  ]
}

function recordRoutes(kind: NamedKind): Route[] {
  const path = pathOfKind(kind)
  const noun = nounOf(kind)
  const write =
    (verb: 'update' | 'prove' | 'drop') =>
    (params: Params): Write => ({ verb, address: addressIn(kind, params) })
  return [
    readRoute(path, `Read ${noun}`, ({ call, params }) => recordReply(readRecord(call, addressIn(kind, params)))),
    writeRoute('PUT', path, `Update ${noun}`, RECORD_BODIES[kind], write('update')),
    writeRoute('POST', `${path}/proofs`, `Add a proof to ${noun}`, WriteProof, write('prove')),
    ...(KINDS[kind].droppable ? dropRoutes(path, `Drop ${noun}`, write('drop')) : []),
    readRoute(`${path}/changes`, `List the changes of ${noun}`, async ({ call, params, query }) => {
      const page = pageOf(query())
      const { changes, total } = readChanges(call, addressIn(kind, params), page)
      const text = await pageText(changes, (change) => canonical(changeAnswer(call.ledger, change)), new Yielder(call))
      return signedReply(call, text, { page: { ...page, total } })
    }),
    readRoute(`${path}/changes/:change`, `Read one change of ${noun}`, ({ call, params }) => {
      const change = readChange(call, addressIn(kind, params), params.change)
      return { status: 200, text: JSON.stringify(changeAnswer(call.ledger, change)) }
    }),
  ]
}

const MEMBERS = '/circles/:id/signers'

const memberRoutes: Route[] = [
  writeRoute('POST', MEMBERS, 'Add a member', RECORD_BODIES['circle-signer'], ({ id }) => ({
    verb: 'link',
    circle: id,
  })),
  readRoute(MEMBERS, 'List the members', (exchange) =>
    listReply(exchange, 'circle-signer', (listing) =>
      listLinks(exchange.call, idOf('circle', exchange.params.id), listing),
    ),
  ),
  readRoute('/signers/:id/circles', "List a signer's memberships", (exchange) =>
    listReply(exchange, 'circle-signer', (listing) =>
      listLinksOfSigner(exchange.call, idOf('signer', exchange.params.id), listing),
    ),
  ),
  readRoute(`${MEMBERS}/:link`, 'Read a membership', ({ call, params }) => {
    const link = idOf('signer', params.link)
    return recordReply(linkIn(call.ledger, loadCircleForMembers(call, idOf('circle', params.id), 'read'), link))
  }),
  ...dropRoutes(`${MEMBERS}/:link`, 'Remove a member', ({ id, link }) => ({ verb: 'unlink', circle: id, link })),
]

export const RECORD_ROUTES: Route[] = [
  ...INNER_KINDS.flatMap(collectionRoutes),
  ...NAMED_KINDS.flatMap(recordRoutes),
  ...memberRoutes,
]
