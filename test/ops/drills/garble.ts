// Spoils valid input in the ways that trip parsers, so that most of what comes out gets past the first check.
const WORDS = [
  ...[
    '',
    ' ',
    '.',
    '..',
    '/',
    '\\',
    '%',
    '%2F',
    '%00',
    '%zz',
    '%ED%A0%80',
    '%C0%AF',
    '!',
    '@',
    ':',
    ',',
    '#',
    '?',
    '&',
  ],
  ...['__proto__', 'constructor', 'toString', 'length', '$in', '$nin', '$regex', '$ref', '$circle', '$wlt.', '$'],
  ...['[0]', '[99999999999]', '[', '"', "'", '\0', '\n', '\ud800', 'é', '😀', '\u202e', 'any', 'ledger', 'system'],
  ...['-1', '0', '1e999', 'NaN', '9007199254740993', '0000-00-00T00:00:00.000Z', '+275760-09-13T00:00:00.001Z'],
  ...['(', '(a+)+$', '(.*)*x', '(a|a)*b', '\\1', '(?<n>a)\\k<n>', '(?<=a*)b', 'a{99999}{99999}', '[z-a]', '\\p{L}'],
  ...['a'.repeat(300), '('.repeat(250) + ')'.repeat(250), 'a.'.repeat(200), `${'a'.repeat(2000)}!`],
]
const SCALARS = [null, true, false, 0, -1, 0.5, 2 ** 53, 1e308, -1e308, 8.64e15 + 1]

export const word = (random) => random.pick(WORDS)

export function garbledText(random, text) {
  const from = random.between(0, text.length)
  const to = Math.min(text.length, from + random.pick([0, 0, 1, 4, 1000]))
  const insert = random.weighted(
    [6, () => word(random)],
    [2, () => String.fromCharCode(random.between(0, 255))],
    [1, () => text.slice(from, to).repeat(random.between(2, 20))],
  )
  return text.slice(0, from) + insert + text.slice(to)
}

function nested(random, value) {
  const wrap = random.pick([(inner) => [inner], (inner) => ({ $in: [inner] }), (inner) => ({ a: inner })])
  return Array.from({ length: random.pick([1, 2, 25, 70]) }).reduce(wrap, value)
}

const anything = (random, near) =>
  random.weighted(
    [4, () => word(random)],
    [3, () => random.pick(SCALARS)],
    [2, () => ({ [random.pick(['$regex', '$in', '$eq', '$gt', word(random)])]: random.pick([near, word(random)]) })],
    [1, () => random.pick([[], {}, Array(300).fill(random.pick(SCALARS))])],
    [1, () => nested(random, near)],
  )

/** The same JSON, with one place in it changed, renamed or left out. */
export function garbled(random, value) {
  if (typeof value === 'string' && random.chance(0.6)) return garbledText(random, value)
  const entries = typeof value === 'object' && value !== null ? Object.entries(value) : []
  if (entries.length === 0 || random.chance(0.08)) return anything(random, value)
  const at = random.between(0, entries.length - 1)
  const [name, member] = entries[at]
  const changed = random.weighted(
    [10, () => [[name, garbled(random, member)]]],
    [1, () => [[garbledText(random, name), member]]],
    [1, () => [entries[at], [word(random), member]]],
    [1, () => []],
  )
  entries.splice(at, 1, ...changed)
  return Array.isArray(value) ? entries.map(([, one]) => one) : Object.fromEntries(entries)
}
