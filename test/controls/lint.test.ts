// What lint finds in controls, on the demo bank with one more.
import { expect, test } from 'bun:test'
import { builtInRecords } from '../../src/layout/built-in.ts'
import { lint } from '../../src/layout/lint/lint.ts'
import { recordsOf } from '../support/clients.ts'

const demo = builtInRecords('demo', (signer) => signer)
const EUR = { symbol: [{ data: { handle: 'eur', factor: 100 } }] }
const denying = (when) => ({ action: 'spend', deny: true, when })

function findingsOf(values, others = {}) {
  const policy = [{ data: { handle: 'mine@north', schema: 'control', record: 'wallet', values } }]
  return lint([...demo, ...recordsOf({ policy, ...others })]).filter(({ subject }) => subject.includes('mine@north'))
}

const codesOf = (values, others = {}) =>
  findingsOf(values, others).flatMap(({ code }) => (code === 'control-depends-on' ? [] : code))

test.each([
  ["'manager' in signer.circles", ['unknown-circle']],
  ["signer.circles.exists(c, c in ['managers', 'x'])", ['unknown-circle']],
  ["['managers', 'x'].exists(c, c in signer.circles)", ['unknown-circle']],
  ["!(signer.handle in ['nadia', 'omra', ''])", ['unknown-signer']],
  ["'USD' == symbol", ['unknown-symbol']],
  ["record.handle == 'till'", ['unknown-handle']],
  ["payee.handle != 'acne' || record.domain == 'nort'", ['unknown-domain', 'unknown-handle']],
  ["target == 'shell-c0'", ['unknown-target']],
  ["target == 'someone-elsewhere' && record.handle == 'till@north' && 'managers' in signer.circles", []],
  ["record.custom.tier == 'risky'", ['loose-comparison']],
  ["context.country in ['KP']", ['loose-comparison']],
  ['!(signer.custom.level != 1)', ['loose-comparison']],
  ["record.custom.tier != 'safe' || !(context.country in ['PE'])", []],
  ["string(record.custom.tier) == 'risky' || target in record.custom.blocked", []],
  ['has(context.risk) && context.risk > 5', ['optional-context']],
  ["'risk' in context && context.risk > 5", ['optional-context']],
  ['has(context.risk) ? context.risk > 5 : false', ['optional-context']],
  ["context.exists(key, key == 'risk')", ['optional-context']],
  ['size(context) > 3', ['optional-context']],
  ['has(context.risk) ? context.risk > 5 : true', []],
  ['amount > 5 && (!has(context.risk) || context.risk > 5)', []],
])('%s gives %j', (when, codes) => expect(codesOf([denying(when)])).toEqual(codes))

const limit = { symbol: 'usd', amount: 5, per: [], period: 'day' }

test('names in a quorum and a limit are checked', () => {
  const value = { action: 'spend', quorum: [{ $circle: 'manager' }], limit: { ...limit, symbol: 'usb' } }
  expect(codesOf([value])).toEqual(['unknown-circle', 'unknown-symbol'])
})

test.each([
  [[denying("symbol == 'usd' && amount > 5")], ['forgotten-symbol']],
  [[{ action: 'spend', limit }], ['forgotten-symbol']],
  [[denying("symbol != 'usd' || amount > 5")], []],
  [[denying("symbol == 'usd' && amount > 5"), denying("symbol == 'eur' && amount > 4")], []],
  [[{ action: 'spend', limit }, denying("symbol != 'usd'")], []],
  [[denying('amount > 5')], ['amount-without-symbol']],
])('with two symbols, %j gives %j', (values, codes) => expect(codesOf(values, EUR)).toEqual(codes))

test('it says who can lift a control, and who else can change what it reads', () => {
  const when = "'blocked' in payee.labels && 'desk' in signer.circles && record.handle != ''"
  const circle = [{ data: { handle: 'desk', access: [{ action: 'remove-signer', signer: { handle: 'omar' } }] } }]
  expect(findingsOf([denying(when)], { circle }).map(({ message }) => message)).toEqual([
    'admin can lift it; carl, tess can change payee.labels; omar can change signer.circles.',
  ])
})

test("only the records in a control's domain count for what it reads", () => {
  const editedBy = (handle, signer) => ({
    data: { handle, access: [{ action: 'update', signer: { handle: signer } }] },
  })
  const wallet = [editedBy('a@north', 'nadia'), editedBy('a@south', 'omar'), editedBy('a', 'tess')]
  const [{ message }] = findingsOf([denying('amount > record.custom.cap')], { wallet })
  expect(message).toBe('admin can lift it; nadia can change record.custom.')
})

test('a reference to a control grants nothing', () => {
  const wallet = [{ data: { handle: 'a', access: [{ policy: 'teller-cap@hq' }] } }]
  expect(lint([...demo, ...recordsOf({ wallet })]).map(({ message }) => message)).toContain(
    "policy 'teller-cap@hq' is a control policy, which grants nothing.",
  )
})
