// What access rules mean, one case to a row. `requestOf` in facts.ts says what a row leaves out.
import { describe, expect, test } from 'bun:test'
import { effectsOf, record } from './facts.ts'

const spend = (more = {}) => [{ action: 'spend', ...more }]
const onWallets = (more = {}) => spend({ record: 'wallet', ...more })
const by = (signer) => spend({ signer })
const where = (filter) => spend({ filter })
const flagged = (flag) => ({ custom: { flag } })
const unless = (...values) => where({ 'custom.flag': { $nin: values } })
const desk = (more = {}) => [record('policy', 'desk', { schema: 'access', values: spend(), ...more })]
const POLICY_BASED = { 'access.strategy': 'policy-based' }
const OPEN_GATE = record('policy', 'gate', { schema: 'access', status: 'active', values: [{ action: 'access' }] })
const toGold = [{ action: 'update', change: { 'custom.tier': 'gold' } }]
const tier = (name) => ({ data: { custom: { tier: name } } })
const signing = (change, asked) => ({
  own: [{ action: 'create', record: 'wallet-proof', change }],
  action: 'create',
  kind: 'wallet-proof',
  change: { data: {}, status: 'created', labels: [], asked },
})
const routeTo = (target) => ({
  own: [{ action: 'update', invoke: 'wallet.canSpendAllChangedRouteTargets' }],
  records: [record('wallet', 'purse', { access: by({ handle: 'ann' }) }), record('wallet', 'vault')],
  action: 'update',
  change: { data: { routes: [{ action: 'forward', target }] } },
})

// biome-ignore format: one case to a row
const TABLES = {
  'actions and kinds': [
    ['deny', 'with no rule', {}],
    ['deny', 'to an owner with no rule', { till: { owners: ['ann'] } }],
    ['allow', 'to anyone, by a rule that names no one', { own: spend(), proofs: [] }],
    ['allow', 'when one rule of several grants', { own: [...by({ handle: 'bob' }), ...by({ handle: 'ann' })] }],
    ['deny', 'another action', { own: spend(), action: 'drop' }],
    ['allow', 'every action by `any`', { own: [{ action: 'any' }] }],
    ['allow', 'an action that $nin leaves in', { own: [{ action: { $nin: ['drop'] } }] }],
    ['deny', 'every action when $nin holds `any`', { own: [{ action: { $nin: ['any'] } }] }],
    ['deny', 'a question for `any`, by a rule for less', { own: [{ action: { $nin: ['drop'] } }], action: 'any' }],
    ['deny', 'two actions of which one is granted', { own: spend(), action: ['spend', 'drop'] }],
    ['allow', 'two actions that two rules grant', { own: [...spend(), { action: 'drop' }], action: ['spend', 'drop'] }],
    ['deny', 'a kind that has nothing to do with the record', { ledger: spend({ record: 'any' }), kind: 'symbol' }],
  ],
  'signers': [
    ['allow', 'an unregistered key by `public`', { own: by({ public: 'kit' }), proofs: ['kit'] }],
    ['deny', 'an unregistered key by an exclusion on a signer’s field', { own: by({ handle: { $ne: 'bob' } }), proofs: ['kit'] }],
    ['allow', 'by a comparison on `custom`', { own: by({ custom: { age: { $gte: 21 } } }) }],
    ['deny', 'when two keys each meet half of a matcher', { own: by({ handle: 'ann', $circle: 'board' }), proofs: ['ann', 'bob'] }],
    ['allow', 'by one of several matchers', { own: by({ $in: [{ handle: 'bob' }, { $circle: 'tellers' }] }) }],
    ['allow', 'a member until the last moment', { own: by({ $circle: 'board' }), proofs: ['bob'] }],
    ['deny', 'a member from the moment of `until`', { own: by({ $circle: 'tellers' }), proofs: ['bob'] }],
    ['allow', 'an owner of the record', { own: by({ $record: 'owner' }), till: { owners: ['ann'] } }],
    ['allow', 'an owner of the ledger', { own: by({ $ledger: 'owner' }), proofs: ['founder'] }],
    ['deny', 'an owner the record’s creation', { ledger: onWallets({ action: 'create', signer: { $record: 'owner' } }), till: { owners: ['ann'] }, action: 'create' }],
    ['deny', 'a revoked key, even by `public`', { own: by({ public: 'eve' }), proofs: ['eve'] }],
    ['deny', 'a signer whose list holds an excluded item', { own: by({ custom: { roles: { $ne: 'trainee' } } }) }],
  ],
  'tokens': [
    ['allow', 'a registered signer’s token in place of a proof', { own: by({ handle: 'ann' }), proofs: [], token: 'ann' }],
    ['deny', 'an unregistered key’s token in place of a proof', { own: by({ public: 'kit' }), proofs: [], token: 'kit' }],
    ['allow', 'an unregistered key’s token to read', { own: [{ action: 'read', signer: { public: 'kit' } }], proofs: [], token: 'kit', action: 'read' }],
    ['deny', 'a proof where a rule asks for a token', { own: spend({ bearer: { $signer: { handle: 'ann' } } }) }],
    ['allow', 'any key’s token that has the claim', { own: spend({ bearer: { sub: 'clerk' } }), token: 'kit', claims: { sub: 'clerk' } }],
    ['deny', 'a token with another claim', { own: spend({ bearer: { sub: 'clerk' } }), token: 'ann', claims: { sub: 'guest' } }],
    ['deny', 'a revoked key’s token that has the claim', { own: spend({ bearer: { iss: 'app' } }), token: 'eve' }],
    ['deny', 'when only one of `signer` and `bearer` holds', { own: spend({ signer: { handle: 'ann' }, bearer: { $signer: { handle: 'bob' } } }), token: 'ann' }],
  ],
  'levels and the gate': [
    ['deny', 'a caller whom the server does not admit', { server: [], own: spend() }],
    ['deny', 'a caller outside the gate', { gate: [], own: spend() }],
    ['allow', 'the ledger record outside the gate', { gate: [], ledger: [{ action: 'read' }], at: 'bank', action: 'read' }],
    ['allow', 'by a server’s rule that names the kind', { server: [{ action: 'access' }, ...onWallets()] }],
    ['allow', 'by a ledger’s rule that names the kind', { ledger: onWallets() }],
    ['deny', 'by a ledger’s rule that names no kind', { ledger: spend() }],
    ['deny', 'the creation of ledgers by a ledger’s rule', { ledger: [{ action: 'any', record: 'any' }], at: 'bank', action: 'create' }],
    ['allow', 'by a domain’s rule, in a domain below', { coast: onWallets(), till: { domain: 'bay' } }],
    ['deny', 'by a domain’s rule, in a domain beside it', { coast: onWallets(), till: { domain: 'hills' } }],
    ['deny', 'by a domain’s rule, on a domain record below', { coast: [{ action: 'update', record: 'any' }], at: 'bay', action: 'update' }],
    ['deny', 'the gate by a domain’s rule', { gate: [], coast: [{ action: 'any', record: 'any' }], till: { domain: 'coast' } }],
    ['deny', 'a record’s creation by its own rule', { own: [{ action: 'any' }], action: 'create' }],
    ['allow', 'a record’s proofs by its own rule', { own: [{ action: 'create' }], action: 'create', kind: 'wallet-proof' }],
  ],
  'policies': [
    ['allow', 'by a policy that is referred to, whatever its status', { own: [{ policy: 'desk' }], records: desk({ status: 'inactive' }) }],
    ['deny', 'by a policy that nothing refers to', { records: desk({ status: 'active' }) }],
    ['deny', 'by a policy that is missing', { own: [{ policy: 'desk' }] }],
    ['allow', 'by a value that a policy inherits', { own: [{ policy: 'heir' }], records: [...desk(), record('policy', 'heir', { schema: 'access', extend: 'desk' })] }],
    ['deny', 'by a policy whose filter fails', { own: [{ policy: 'desk' }], records: desk({ filter: { handle: 'safe' } }) }],
    ['deny', 'by a domain’s policy, outside that domain', { own: [{ policy: 'desk' }], records: desk({ domain: 'coast' }) }],
    ['allow', 'by an active policy, when policy-based', { config: POLICY_BASED, records: [OPEN_GATE, ...desk({ status: 'active' })] }],
    ['deny', 'by a policy that is not active, when policy-based', { config: POLICY_BASED, records: [OPEN_GATE, ...desk()] }],
    ['deny', 'by a record’s rule, when policy-based', { config: POLICY_BASED, records: [OPEN_GATE], own: spend() }],
  ],
  'filters': [
    ['allow', 'when every key holds', { own: where({ handle: { $regex: '^ti' }, 'meta.status': 'created' }) }],
    ['deny', 'when one key fails', { own: where({ handle: 'till', 'meta.status': 'active' }) }],
    ['allow', 'when any label passes', { own: where({ 'meta.labels': 'vip' }), till: { labels: ['new', 'vip'] } }],
    ['deny', 'when any label is excluded', { own: where({ 'meta.labels': { $nin: ['vip'] } }), till: { labels: ['new', 'vip'] } }],
    ['allow', 'a missing field by an exclusion', { own: unless('blocked') }],
    ['deny', 'an excluded value in a list', { own: unless('blocked'), till: flagged(['new', 'blocked']) }],
    ['allow', 'a list with no excluded value', { own: unless('blocked'), till: flagged(['new']) }],
    ['deny', 'an excluded number as text', { own: unless(7), till: flagged('7') }],
    ['deny', 'excluded text as a number', { own: unless('7'), till: flagged(7) }],
    ['deny', 'an excluded value behind a list on the path', { own: where({ 'custom.flag.name': { $nin: ['blocked'] } }), till: flagged([{ name: 'blocked' }]) }],
    ['deny', 'a wanted value in a list', { own: where({ 'custom.flag': 'ok' }), till: flagged(['ok']) }],
    ['deny', 'a wanted number as text', { own: where({ 'custom.flag': { $in: [7] } }), till: flagged('7') }],
    ['deny', 'a create by a rule with a filter', { ledger: onWallets({ action: 'create', filter: { handle: 'till' } }), action: 'create' }],
    ['conditional', 'a kind in general, by a rule with a filter', { ledger: onWallets({ filter: { handle: 'till' } }), at: 'bank', kind: 'wallet' }],
  ],
  'conditions on a write': [
    ['conditional', 'a question about a rule with `change`', { own: toGold, action: 'update' }],
    ['allow', 'when another rule needs no condition', { own: [...toGold, { action: 'update' }], action: 'update' }],
    ['conditional', 'two actions of which one has a condition', { own: [...toGold, ...spend()], action: ['update', 'spend'] }],
    ['allow', 'new data that meets `change`', { own: toGold, action: 'update', change: tier('gold') }],
    ['deny', 'new data that fails `change`', { own: toGold, action: 'update', change: tier('tin') }],
    ['deny', 'an action that is no write, by a rule with `change`', { own: spend({ change: { handle: 'till' } }) }],
    ['deny', 'a proof that adds an excluded label', signing({ 'meta.labels': { $nin: ['vip'] } }, { labels: ['vip'] })],
    ['allow', 'a proof that adds another label', signing({ 'meta.labels': { $nin: ['vip'] } }, { labels: ['new'] })],
    ['deny', 'a proof that asks for an excluded status', signing({ 'meta.status': { $nin: ['active'] } }, { status: 'active' })],
    ['allow', 'a route to a wallet that the caller may spend from', routeTo('purse')],
    ['deny', 'a route to a wallet that the caller may not spend from', routeTo('vault')],
  ],
}

for (const [subject, rows] of Object.entries(TABLES)) {
  describe(subject, () => {
    test.each(rows)('%s: %s', (effect, _, row) => {
      expect(effectsOf(row)).toEqual({ plain: effect, effectOnly: effect, traced: effect })
    })
  })
}
