// The rows of the two matrices, a page at a time.
import type { Action, Client } from '../../../client/index.ts'
import { UNKNOWN_KEY } from '../../../crypto/points.ts'
import type { SignerName } from '../../../schema/answers.ts'
import { isSystemSigner, type NamedKind } from '../../../schema/kinds.ts'
import { PAGE_SIZE } from '../load.ts'
import { kindIn, type Params, targetIn, viewpointIn } from '../route.ts'
import type { Session } from '../session.ts'
import { shortKey } from '../ui/text.tsx'
import { mergedPage, type Place } from './merge.ts'

export interface Row {
  name: string
  /** With an action added, this is the check that explains a cell. */
  question: Params
  allowed: boolean[]
}

export interface Rows<Item> {
  actions: readonly Action[]
  rows: Row[]
  next?: Place<Item>
  /** How many cells could not be judged, and so show as a no. */
  undecided?: number
}

const COMMON: Action[] = ['read', 'query', 'update']

export const USUAL_ACTIONS: Record<NamedKind, Action[]> = {
  wallet: ['spend', ...COMMON, 'drop'],
  symbol: ['issue', 'destroy', ...COMMON],
  circle: ['assign-signer', 'remove-signer', ...COMMON],
  policy: [...COMMON, 'drop'],
  ledger: ['access', 'reveal', 'read', 'update'],
  signer: COMMON,
  domain: COMMON,
  schema: COMMON,
}

async function ownRow(
  { client, handle }: Session,
  params: Params,
  actions: readonly Action[],
): Promise<Rows<SignerName>> {
  const own = await client.actions(targetIn(params) ?? '')
  const allowed = actions.map((action) => own.actions.includes(action))
  return { actions, rows: [{ name: handle ?? 'You', question: params, allowed }], undecided: own.undecided }
}

/** Who may do each action on one record. Without `reveal`, that is the caller alone. */
export async function signerRows(
  session: Session,
  params: Params,
  actions: readonly Action[],
  place?: Place<SignerName>,
): Promise<Rows<SignerName>> {
  const { kind, handle, at } = params
  if (!session.mayReveal) return ownRow(session, { kind, handle }, actions)
  const everyone = actions.map(() => false)
  let undecided = 0
  async function read(list: number, cursor?: string): Promise<{ items: SignerName[]; cursor?: string }> {
    const options = { at: viewpointIn(params).at, limit: PAGE_SIZE, cursor }
    const answer = await session.client.who(targetIn(params) ?? '', actions[list] as Action, options)
    everyone[list] = answer.everyone
    undecided += answer.undecided ?? 0
    return { items: answer.signers, cursor: answer.cursor }
  }
  const page = await mergedPage({ count: actions.length, idOf: (signer) => signer.public, read }, PAGE_SIZE, place)
  const rows = page.rows
    // The server's own keys never sign a request.
    .filter(({ item }) => !isSystemSigner(item.handle))
    .map(({ item, lists }) => ({
      name: item.handle ?? shortKey(item.public),
      question: { kind, handle, at, as: item.handle ?? item.public },
      allowed: lists,
    }))
    .sort((one, other) => one.name.localeCompare(other.name))
  if (!place && everyone.includes(true)) {
    rows.unshift({
      name: 'Everyone, even an unknown key',
      question: { kind, handle, at, as: UNKNOWN_KEY },
      allowed: everyone,
    })
  }
  return { actions, rows, next: page.next, undecided }
}

/** The records of one kind on which one signer may do any of the actions. */
export async function recordRows(
  client: Client,
  params: Params,
  actions: readonly Action[],
  place?: Place<string>,
): Promise<Rows<string>> {
  const kind = kindIn(params)
  let undecided = 0
  async function read(list: number, cursor?: string): Promise<{ items: string[]; cursor?: string }> {
    const answer = await client.search(kind, actions[list] as Action, {
      ...viewpointIn(params),
      limit: PAGE_SIZE,
      cursor,
    })
    undecided += answer.undecided ?? 0
    return { items: answer.handles, cursor: answer.cursor }
  }
  const page = await mergedPage({ count: actions.length, idOf: (handle) => handle, read }, PAGE_SIZE, place)
  const { as, at } = params
  const rows = page.rows.map(({ item, lists }) => ({
    name: item,
    question: { kind, handle: item, as, at },
    allowed: lists,
  }))
  return { actions, rows, next: page.next, undecided }
}
