// What the product relies on from CEL, held to the language definition; and the bounds that we add.
import { expect, test } from 'bun:test'
import { LIMITS } from '../../src/limits.ts'
import { compileCondition } from '../../src/schema/condition/compile.ts'
import { celValueOf, PayeeVariable, RecordVariable, SignerVariable } from '../../src/schema/condition/variables.ts'
import { StepBudget } from '../../src/schema/pattern.ts'

const custom = {
  cap: 100,
  rate: 1.5,
  text: '100',
  empty: '',
  nothing: null,
  mixed: [1, 'x'],
  constructor: 'acme',
  numbers: Array.from({ length: 3000 }, (_, index) => index),
  long: 'a'.repeat(300_000),
  nearly: `${'a'.repeat(100_000)}b`,
  digits: '1'.repeat(4000),
}

const variables = {
  record: new RecordVariable({ handle: 'till', data: { custom }, labels: ['vip'] }),
  payee: new PayeeVariable(undefined),
  signer: new SignerVariable('nadia', ['tellers'], () => undefined),
  symbol: 'usd',
  target: 'acme',
  context: celValueOf({ channel: 'web' }),
  // In New York, this is the day on which 02:30 does not exist.
  now: new Date('2027-03-14T07:30:00Z'),
}

const UNKNOWN = undefined

// The question gave no amount.
test.each([
  ['amount > 5', UNKNOWN],
  ['false && amount > 5', false],
  ['amount > 5 && false', false],
  ['amount > 5 || true', true],
  ['amount > 5 || false', UNKNOWN],
  ['!(amount > 5)', UNKNOWN],
  ['amount > 5 ? true : true', UNKNOWN],
  ['[1, 0].exists(n, 1 / n > 0)', true],
  ['[0, 1].all(n, 1 / n > 5)', false],
  ['[0, 1].all(n, 1 / n > 0)', UNKNOWN],
  ['9223372036854775807 + 1 > 0', UNKNOWN],
  ['-9223372036854775807 < 0 && 1 - -1 == 2 && (1 + 2) * 3 == 9 && 7 - (3 - 1) == 5', true],
  ['0x10 == 16 && 1u < 2u && 1e3 == 1000.0 && b"a" == b"a" && r"\\d" == "\\\\d" && ("a") == """a"""', true],
  ['record.custom.cap == 100 && record.custom.cap == 100.0 && record.custom.cap + 1 == 101', true],
  ['record.custom.rate > 1 && type(record.custom.rate) == double && type(record.custom.cap) == int', true],
  ['record.custom.text == 100', false],
  ['record.custom.text > 5', UNKNOWN],
  ["record.custom.mixed == 'x'", false],
  ["'x' in record.custom.mixed && 1 in record.custom.mixed && !('y' in record.custom.mixed)", true],
  ['record.custom.nothing == null', true],
  ['record.custom.absent == null', UNKNOWN],
  ["has(record.custom.cap) && !has(record.custom.absent) && !('absent' in record.custom)", true],
  ["record.custom.constructor == target && !has(context.constructor) && record.custom['cap'] == 100", true],
  ['record.custom.cap', UNKNOWN],
  ["record.schema == '' && record.domain == '' && size(signer.custom) == 0", true],
  ["{'usd': 5, 'eur': 6}[symbol] == 5 && symbol in {'usd': 1} && symbol in ['usd', 'eur']", true],
  ["record.labels.map(one, one + '!').filter(one, one.endsWith('!')).exists_one(one, one == 'vip!')", true],
  ['payee.stored', false],
  ["'blocked' in payee.labels", UNKNOWN],
  ['has(payee.custom.blocked)', UNKNOWN],
  ["target.matches('cm') && !target.matches('^cm') && target.contains('cm') && 'a:b'.split(':')[1] == 'b'", true],
  ["int(record.custom.text) == 100 && string(record.custom.cap) == '100'", true],
  ['int(record.custom.empty) == 0', UNKNOWN],
  ["now.getHours('America/Lima') == 2 && now.getMinutes('Asia/Kolkata') == 0 && now.getHours('-08:00') == 23", true],
  ["now.getHours() == 7 && now.getDayOfWeek() == 0 && now.getDayOfWeek('America/Los_Angeles') == 6", true],
  ['now.getMonth() == 2 && now.getDate() == 14 && now.getDayOfMonth() == 13 && now.getDayOfYear() == 72', true],
  ['now.getHours(target) > 1', UNKNOWN],
  ["now - timestamp('2027-03-14T02:00:00-05:00') == duration('30m') && duration('2h').getHours() == 2", true],
  ["now > timestamp('2027-03-14T02:00:00.000')", UNKNOWN],
  // Cut off.
  ['record.custom.numbers.exists(n, n == 2999)', true],
  ['record.custom.numbers.exists(a, record.custom.numbers.exists(b, a + b < 0))', UNKNOWN],
  ['record.custom.numbers.exists(a, -1 in record.custom.numbers)', UNKNOWN],
  ['record.custom.long.contains(record.custom.nearly)', UNKNOWN],
  ["record.custom.long.matches('(a*)*b')", UNKNOWN],
  ["duration(record.custom.digits) > duration('1s')", UNKNOWN],
  [`[target]${'.map(x, x + x)'.repeat(40)}.size() > 0`, UNKNOWN],
  [`[target]${'.map(x, [x, x])'.repeat(40)} == [target]${'.map(x, [x, x])'.repeat(40)}`, UNKNOWN],
])('%s is %p', (text, expected) => {
  expect(compileCondition(text).evaluate(variables, new StepBudget(LIMITS.conditionSteps))).toBe(expected)
})

test.each([
  ['amout > 5', 'Unknown variable: amout', 0],
  ["true && 'x' in record.lables", 'record has no field lables', 15],
  ['has(signer.cirles)', 'signer has no field cirles', 4],
  ["amount > '5'", 'no such overload: int > string', 0],
  ['amount + 1', 'its result is int', 0],
  ["now.getHours('Mars/Base') > 1", 'no time zone Mars/Base', 0],
  ["target.matches('(a)\\\\1')", 'backreference', 0],
  ['cel.bind(x, 1, x > 0)', 'no function bind', 0],
  ['_weigh(true)', 'no function _weigh', 0],
  ["record.labels.exists(target, target == 'x')", 'cannot name an item', 0],
])('%s is refused', (text, fault, offset) => {
  expect(compileCondition(text)).toMatchObject({ fault: expect.stringContaining(fault), offset })
})

test("the process's own zone changes no result", async () => {
  const program = `
    import { compileCondition } from ${JSON.stringify(`${import.meta.dir}/../../src/schema/condition/compile.ts`)}
    const { evaluate } = compileCondition("now.getHours('America/Lima') == 2 && (now + duration('48h')).getDayOfYear() == 74")
    console.log(String(evaluate({ now: new Date('2027-03-14T07:30:00Z') }, { spend() {} })))`
  const child = Bun.spawn([process.execPath, '-e', program], { env: { TZ: 'America/New_York' } })
  expect(await child.stdout.text()).toBe('true\n')
})
