// `npm run bench:growth`: how the time of one question grows with ten times the policies or wallets, and how long one
// costly request stalls the others. See docs/performance.md.
import { mkdirSync } from 'node:fs'
import { resolve } from 'node:path'
import { native } from '../../src/crypto/native.ts'
import { type Envelope, seal } from '../../src/crypto/proof.ts'
import type { Wanted } from '../../src/layout/layout.ts'
import { dice, keyOf } from './bank.ts'
import { assertAnswers, peakMegabytes, type Sample, type Server, start } from './measure.ts'
import { build, serving, tokenOf } from './ours.ts'
import { median, table, whole } from './report.ts'
import { link, range, record, type Seeding, seededWith, signer } from './seed.ts'

const WALLETS = 10_000
const PAGE = 20
const ROUNDS = 9
const ROUND_MILLISECONDS = 150
const WARM_UP_MILLISECONDS = 2000

const folder = resolve(process.argv[2] ?? 'dist/bench')
const teller = keyOf('teller')
const auditor = tokenOf(keyOf('operator'))
const tellerToken = tokenOf(teller)
const roll = dice(3)
let nonce = 0

const policy = (index: number, signer: object, filter: object): Wanted =>
  record('policy', {
    handle: `p${index}`,
    schema: 'access',
    record: 'wallet',
    values: [{ action: { $in: ['spend', 'query'] }, signer, filter }],
  })

interface Shape {
  title: string
  sizes: [number, number]
  policies(count: number): Wanted[]
  /** The number of a wallet that the teller may spend from. */
  granted(count: number): number
}

/** The wallets that policies name are spread evenly over the ledger. */
const spread = (index: number, count: number): number => Math.floor((index * WALLETS) / count)

const SHAPES: Record<string, Shape> = {
  attribute: {
    title: "by the signer's branch",
    sizes: [300, 3000],
    policies: (count) =>
      range(count).map((index) => policy(index, { custom: { branch: `b${index}` } }, { 'custom.branch': `b${index}` })),
    granted: () => 100 * roll(WALLETS / 100),
  },
  wallet: {
    title: 'one for each wallet',
    sizes: [300, 3000],
    policies: (count) => [
      record('circle', { handle: 'tellers' }),
      link('tellers', 'teller'),
      ...range(count).map((index) => policy(index, { $circle: 'tellers' }, { handle: `w${spread(index, count)}` })),
    ],
    granted: (count) => spread(roll(count), count),
  },
  circle: {
    title: "one for each of the caller's circles",
    sizes: [100, 1000],
    policies: (count) =>
      range(count).flatMap((index) => [
        record('circle', { handle: `c${index}` }),
        link(`c${index}`, 'teller'),
        policy(index, { $circle: `c${index}` }, { handle: `w${spread(index, count)}` }),
      ]),
    granted: (count) => spread(roll(count), count),
  },
}

function fill(policies: Wanted[], wallets: number): (seeding: Seeding) => void {
  return ({ add, grant }) => {
    // The oldest few are marked, which is the worst case for a list that starts from the newest.
    const wallet = (index: number): Wanted => ({
      ...record('wallet', { handle: `w${index}`, custom: { branch: `b${index % 100}` } }),
      ...(index < PAGE && { status: 'frozen', labels: ['watched'] }),
    })
    add([signer('teller', { branch: 'b0' }), ...policies])
    add(range(wallets).map(wallet))
    grant([{ policy: { $in: policies.flatMap(({ kind, handle }) => (kind === 'policy' ? handle : [])) } }])
  }
}

const ask = (path: string, data: object, isRight: (data: never) => boolean, token?: string): Sample => ({
  path: `/v2/${path}`,
  body: seal(native, data, token ? [] : [teller], { nonce: nonce++ }),
  token,
  isRight: (answer: Envelope<never>) => isRight(answer.data),
})

const list = (query: string, token: string): Sample => ({
  method: 'GET',
  path: `/v2/wallets${query}`,
  token,
  isRight: ({ data }: Envelope<unknown[]>) => data.length === PAGE,
})

const check = (wallet: number): Sample =>
  ask(`wallets/w${wallet}/access/!check`, { action: 'spend' }, (rules: unknown[]) => rules.length === 1)

const QUESTIONS: Record<string, (wallet: number) => Sample> = {
  check,
  who: (wallet) =>
    ask(
      `wallets/w${wallet}/access/!who`,
      { action: 'spend' },
      ({ signers }: { signers: unknown[] }) => signers.length === 2,
      auditor,
    ),
  search: () =>
    ask(
      'access/!search',
      { action: 'spend', record: 'wallet', limit: PAGE },
      ({ handles }: { handles: unknown[] }) => handles.length === PAGE,
    ),
  list: () => list('', tellerToken),
}

async function medianTime({ origin }: Server, next: () => Sample, milliseconds: number): Promise<number> {
  const times: number[] = []
  for (const end = performance.now() + milliseconds; performance.now() < end; )
    times.push(await assertAnswers(origin, next()))
  return median(times)
}

/** The machine's speed drifts, so the two sizes take turns and the ratio is taken within each round. */
async function compare(title: string, servers: Server[], next: (side: number) => Sample): Promise<string[]> {
  const rounds: number[][] = []
  for (let round = 0; round <= ROUNDS; round++) {
    const times: number[] = []
    for (const [side, server] of servers.entries())
      times.push(await medianTime(server, () => next(side), round ? ROUND_MILLISECONDS : WARM_UP_MILLISECONDS))
    if (round > 0) rounds.push(times)
  }
  const of = (figure: (times: number[]) => number): string => median(rounds.map(figure)).toFixed(2)
  return [
    title,
    of(([small = 0]) => small),
    of(([, large = 0]) => large),
    of(([small = 0, large = 0]) => large / small),
  ]
}

async function onServers<Result>(stores: string[], work: (servers: Server[]) => Promise<Result>): Promise<Result> {
  const servers = await Promise.all(stores.map((store) => start(serving(store))))
  return work(servers).finally(() => Promise.all(servers.map((server) => server.stop())))
}

async function growth(): Promise<string[][]> {
  const rows: string[][] = []
  for (const [name, { title, sizes, policies, granted }] of Object.entries(SHAPES)) {
    const stores = sizes.map((count) =>
      seededWith(`${folder}/growth-${name}-${count}`, (seeding) => fill(policies(count), WALLETS)(seeding)),
    )
    await onServers(stores, async (servers) => {
      for (const [verb, sample] of Object.entries(QUESTIONS)) {
        rows.push(
          await compare(`${verb}, ${sizes.map(whole).join(' and ')} policies ${title}`, servers, (side) =>
            sample(granted(sizes[side] ?? 0)),
          ),
        )
      }
    })
  }
  const stores = [WALLETS, 10 * WALLETS].map((wallets) =>
    seededWith(`${folder}/growth-wallets-${wallets}`, fill([], wallets)),
  )
  await onServers(stores, async (servers) => {
    for (const query of ['meta.status=frozen', 'meta.labels=watched']) {
      rows.push(
        await compare(`list by \`${query}\`, 10,000 and 100,000 wallets`, servers, () => list(`?${query}`, auditor)),
      )
    }
  })
  return rows
}

/** Sends one request, and meanwhile asks for the server's health again and again. */
async function stallBy(
  title: string,
  { origin, pid }: Server,
  { method = 'POST', path, token, body }: Omit<Sample, 'isRight'>,
): Promise<string[]> {
  let isDone = false
  const headers = token ? { authorization: `Bearer ${token}` } : undefined
  const sent = fetch(origin + path, { method, headers, body: JSON.stringify(body) })
    .then(async (response) => (await response.arrayBuffer()) && response.status)
    .finally(() => {
      isDone = true
    })
  let longest = 0
  while (!isDone)
    longest = Math.max(longest, await assertAnswers(origin, { method: 'GET', path: '/healthz', isRight: () => true }))
  return [title, `${await sent}`, whole(longest), whole(peakMegabytes(pid))]
}

function stalls(): Promise<string[][]> {
  const rulesOf = (first: number): object[] =>
    range(1000).map((index) => ({
      action: 'spend',
      signer: { handle: 'teller' },
      filter: { handle: `w${first + index}` },
    }))
  const store = seededWith(`${folder}/stalls`, (seeding) => {
    fill(
      range(100).map((index) =>
        record('policy', { handle: `p${index}`, schema: 'access', record: 'wallet', values: rulesOf(1000 * index) }),
      ),
      10 * WALLETS,
    )(seeding)
    seeding.add([
      record('wallet', { handle: 'crowded', access: range(1000).map(() => ({ action: 'spend' })) }),
      record('wallet', {
        handle: 'long',
        custom: { text: 'a'.repeat(300_000) },
        access: [{ action: 'spend', filter: { 'custom.text': { $regex: '^.*z$' } } }],
      }),
    ])
  })
  const any = (): boolean => true
  const checks = range(1000).map(() => ({ target: 'wallets/crowded', action: 'spend' }))
  const requests: Record<string, Omit<Sample, 'isRight'>> = {
    'A check among 100,000 rules': check(5),
    'Its explanation': ask('wallets/w6/access/!explain', { action: 'spend', as: 'teller' }, any, auditor),
    'A search under those rules': QUESTIONS.search?.(0) as Sample,
    'A check that lists 1,000 rules': ask('wallets/crowded/access/!check', { action: 'spend' }, any),
    'A batch of 1,000 such checks': ask('access/!batch', { checks }, any),
    'A list that tries 100,000 wallets': list('?data.custom.branch=none', auditor),
    'A page of 1,000 wallets': list('?page.limit=1000', auditor),
    'A pattern that is cut off': ask('wallets/long/access/!check', { action: 'spend' }, any),
  }
  return onServers([store], async ([server]) => {
    const rows: string[][] = []
    // The compiler warms up on other wallets than the measured ones.
    await medianTime(server as Server, () => check(1000 + roll(WALLETS)), WARM_UP_MILLISECONDS)
    for (const [title, sample] of Object.entries(requests)) rows.push(await stallBy(title, server as Server, sample))
    return rows
  })
}

build()
mkdirSync(folder, { recursive: true })
console.log(table(['Question', 'Smaller, ms', 'Larger, ms', 'Ratio'], await growth()).join('\n'))
console.log(table(['Request', 'Status', 'Longest wait of others, ms', 'Peak MB so far'], await stalls()).join('\n'))
