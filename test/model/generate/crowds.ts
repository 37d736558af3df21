// Histories for the index: ledgers large enough that the server skips rules and records, in each way that it has.
import { all, find } from '../reference/ledger.ts'
import { anyTarget, founder, tokenOf } from './callers.ts'
import { FOUNDER, HANDLES, LABELS, LEDGER, STAFF, STATUSES, TIERS } from './names.ts'
import { anyQuestion, listOptions } from './questions.ts'
import { seeded } from './random.ts'
import { LEDGER_ITSELF, recorder } from './recorder.ts'
import { custom } from './records.ts'
import { FOUNDERS_RULE, filter, rule, signerMatcher } from './rules.ts'

/** What a history has too many of, besides rules that list attributes. */
export const CROWDS = ['nothing else', 'rules under a value', 'circles', 'named wallets']

const DOMAINS = ['coast', 'hills', 'bay@coast']
const SCHEMAS = { signer: ['plain', 'fancy'], wallet: ['small', 'large'] }
const numbered = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index}`)
const listing = (random, values) => (random.chance(0.6) ? random.pick(values) : { $in: random.some(values) })

function whom(random, circles) {
  const signer = random.weighted(
    [3, () => ({ custom: { tier: listing(random, TIERS) } })],
    [2, () => ({ custom: { grade: random.chance(0.5) ? { $eq: 2 } : listing(random, [1, 2, 3, '2']) } })],
    [1, () => ({ custom: { tier: { $ne: 'tin' }, desk: { floor: listing(random, [1, 2]) } } })],
    [2, () => ({ schema: listing(random, SCHEMAS.signer) })],
    [circles.length > 3 ? 12 : 2, () => ({ $circle: random.pick(circles) })],
    [3, () => ({ public: random.pick(STAFF) })],
    [2, () => signerMatcher(random)],
  )
  return random.chance(0.8) ? { signer } : { bearer: { $signer: signer } }
}

const listedValue = (random) =>
  random.weighted(
    [4, () => ({ handle: listing(random, [...HANDLES.wallet, LEDGER, 'coast']) })],
    [2, () => ({ 'custom.tier': listing(random, TIERS) })],
    [1, () => ({ [random.pick(['custom.grade', 'custom.desk.floor'])]: listing(random, [1, 2, '2']) })],
    [2, () => ({ 'meta.labels': listing(random, LABELS) })],
    [2, () => ({ 'meta.domain': listing(random, DOMAINS) })],
    [1, () => filter(random)],
  )

/** The rules of one history. `extra` are those that make its crowd. */
function rulebook(random, crowd, circles, wallets) {
  const action = () => random.pick(['spend', 'spend', 'read', 'query', 'query', 'update', 'create', 'drop', 'limit'])
  const one = (filterOdds) => ({
    action: action(),
    record: random.pick(['wallet', 'wallet', 'wallet', 'any']),
    ...whom(random, circles),
    filter: random.maybe(filterOdds, () => ({
      ...listedValue(random),
      ...random.maybe(0.15, () => listedValue(random)),
    })),
  })
  const some = (least, most, filterOdds = 0.8) =>
    random.several(least, most, () => (random.chance(0.9) ? one(filterOdds) : rule(random, 0.8)))
  function extra() {
    if (crowd === 'rules under a value') {
      const shared = random.pick([{ 'custom.tier': 'gold' }, { 'meta.labels': 'red' }, { handle: 'till' }])
      const idle = () => ({ ...one(0), signer: { handle: 'nobody' } })
      return random.several(66, 72, () => ({ ...(random.chance(0.9) ? idle() : one(0)), filter: shared }))
    }
    if (crowd !== 'named wallets') return []
    // Few of the handles may be stored, so that reading in order does not soon fill a page.
    const storedOdds = random.pick([0.1, 0.9])
    const name = () => (random.chance(storedOdds) ? random.pick(wallets) : `gone${random.between(0, 1e6)}`)
    return random.several(4, 4, () => ({
      action: { $in: ['query', 'spend'] },
      record: 'wallet',
      signer: { public: { $in: STAFF.slice(0, 3) } },
      filter: { handle: { $in: [...new Set(random.several(45, 50, name))] } },
    }))
  }
  return { some, extra }
}

/** Every write is one that the first release takes too, but for the change sets that store very many wallets. */
export function crowdedHistory(seed, crowd) {
  const random = seeded(seed)
  const circles = crowd === 'circles' ? numbered('c', 40) : ['tellers', 'board']
  const wallets = crowd === 'named wallets' ? numbered('w', random.pick([150, 800])) : []
  const { some, extra } = rulebook(random, crowd, circles, wallets)
  const base = [FOUNDERS_RULE, { action: 'access' }]
  const { view, add, finish } = recorder(random, {
    serverRules: [{ action: 'access' }, { action: 'create', record: 'ledger' }],
    data: { handle: LEDGER, access: base },
    owners: [FOUNDER],
  })
  const caller = { proofs: [FOUNDER] }
  const references = (odds) => HANDLES.policy.filter(() => random.chance(odds)).map((policy) => ({ policy }))
  const strategy = (odds) => ({ 'access.strategy': random.chance(odds) ? 'policy-based' : 'record-based' })
  const DATA = {
    ledger: () => ({
      config: strategy(0.45),
      access: [...base, ...references(0.4), ...some(17, 22, 0.95), ...extra()],
    }),
    domain: () => ({ access: [...references(0.2), ...(random.chance(0.5) ? some(17, 20, 0.95) : some(0, 2))] }),
    wallet: () => ({
      schema: random.pick(SCHEMAS.wallet),
      access: [...references(0.15), ...(random.chance(0.4) ? some(1, random.pick([2, 2, 20]), 0.3) : [])],
    }),
    signer: (handle) => ({
      schema: random.pick(SCHEMAS.signer),
      format: 'ed25519-raw',
      public: STAFF[HANDLES.signer.indexOf(handle)],
    }),
    policy(handle) {
      const policyFilter = random.maybe(0.5, () => listedValue(random))
      const values = some(1, random.pick([3, 3, 24]), policyFilter ? 0.3 : 0.9)
      // Only an earlier policy, so that there is no cycle.
      const parents = HANDLES.policy.slice(0, HANDLES.policy.indexOf(handle))
      return { schema: 'access', filter: policyFilter, extend: random.maybe(0.5, () => random.pick(parents)), values }
    },
  }
  const put = (kind, handle, data = { custom: custom(random), ...DATA[kind](handle) }) => ({
    way: find(view.ledger, kind, handle) ? 'update' : 'create',
    target: { kind, handle },
    data: { handle, ...data },
    labels: find(view.ledger, kind, handle) ? undefined : random.maybe(0.4, () => random.some(LABELS)),
    caller,
  })
  const root = () => put('policy', 'root', { schema: 'access', values: [...base, ...extra()] })
  const prove = (target, change) => ({ way: 'prove', target, ...change, caller })
  const member = (way, circle, signer) => ({ way, target: { kind: 'circle', handle: circle }, signer, caller })
  const tick = (step) => {
    view.now += 1000
    add(step)
  }

  tick(root())
  tick(prove({ kind: 'policy', handle: 'root' }, { status: 'active' }))
  for (const handle of DOMAINS) tick(put('domain', handle))
  for (const [record, handles] of Object.entries(SCHEMAS))
    for (const handle of handles)
      tick(put('schema', handle, { record, format: 'json-schema', schema: { type: 'object' } }))
  for (const kind of ['signer', 'wallet', 'policy'])
    for (const handle of HANDLES[kind].slice(0, 7)) tick(put(kind, handle))
  for (const handle of HANDLES.policy) tick(prove({ kind: 'policy', handle }, { status: 'active' }))
  for (const [index, circle] of circles.entries()) {
    tick(put('circle', circle, {}))
    for (const signer of ['ann', 'bob']) if (index < 34 || signer === 'bob') tick(member('link', circle, signer))
  }
  for (let start = 0; start < wallets.length; start += 100) {
    const writes = wallets.slice(start, start + 100).map((handle) => put('wallet', handle, { schema: 'small' }))
    tick({ way: 'changes', caller: { proofs: [] }, writes })
  }
  tick(put('ledger', LEDGER))

  const wallet = () => ({ kind: 'wallet', handle: random.pick(HANDLES.wallet.slice(0, 7)) })
  const anyChange = () =>
    random.weighted(
      [5, () => prove(wallet(), { labels: [random.pick(LABELS)] })],
      [5, () => prove(wallet(), { labels: { $pull: random.pick(LABELS) } })],
      [3, () => prove(wallet(), { status: random.pick(STATUSES) })],
      [5, () => put('wallet', wallet().handle)],
      [1, () => ({ way: 'drop', target: wallet(), caller })],
      [3, () => put('signer', random.pick(HANDLES.signer))],
      [3, () => put('policy', random.pick(HANDLES.policy))],
      [
        1,
        () =>
          prove(
            { kind: 'policy', handle: random.pick(HANDLES.policy) },
            { status: random.pick(['active', 'inactive']) },
          ),
      ],
      [1, () => put('domain', random.pick(DOMAINS))],
      [2, () => put('ledger', LEDGER)],
      [1, root],
      [
        1,
        () =>
          member(
            random.pick(['link', 'unlink']),
            random.pick(circles),
            anyTarget(random, view.ledger, 'signer').handle,
          ),
      ],
    )
  const walletList = () => ({
    way: 'list',
    kind: 'wallet',
    caller: { proofs: [], token: random.chance(0.3) ? founder(random).token : tokenOf(random, random.pick(STAFF)) },
    limit: random.pick([2, undefined]),
    ...listOptions(random, 0.4),
  })
  const isVast = all(view.ledger, 'wallet').length > 100
  for (let left = isVast ? 12 : 40; left > 0; left--) {
    const change = anyChange()
    tick(change)
    const asked = random.several(4, 4, () => anyQuestion(random, view, change.target ?? LEDGER_ITSELF))
    for (const question of [...asked, walletList(), walletList()]) add(isVast ? { ...question, limit: 100 } : question)
  }

  // Among so many rules, one often grants every wallet, and then no wallet is skipped. So the history ends with few.
  const viewer = { proofs: [], token: tokenOf(random, find(view.ledger, 'signer', 'bob').data.public) }
  const viewing = (signer, filter) => ({ action: 'query', record: 'wallet', signer, filter })
  const circleRule = () => viewing({ $circle: { $in: ['gone', random.pick(circles)] } })
  const withOnly = (rules) => put('ledger', LEDGER, { access: [...base, ...rules] })
  const plainWallet = (handle, access) => put('wallet', handle, { schema: 'small', custom: custom(random), access })
  function thenList(step) {
    tick(step)
    add({ way: 'list', kind: 'wallet', caller: viewer, limit: 100 })
  }
  if (crowd === 'circles') {
    thenList(withOnly([]))
    for (const handle of numbered('fresh', 6)) thenList(plainWallet(handle, [circleRule()]))
    thenList(put('policy', 'viewing', { schema: 'access', values: [circleRule()] }))
    thenList(plainWallet('referring', [{ policy: 'viewing' }]))
  } else if (!isVast) {
    const byTier = (tier) => viewing(undefined, { 'custom.tier': tier })
    for (const handle of numbered('fresh', 6)) tick(plainWallet(handle, []))
    for (const idle of [1, 14, 16]) thenList(withOnly([...numbered('none', idle), ...TIERS].map(byTier)))
  }
  return finish()
}
