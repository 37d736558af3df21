import { expect, test } from 'bun:test'
import fc from 'fast-check'
import { canonical } from '../../src/crypto/canonical.ts'

const seeded = { seed: 8785, numRuns: 1000 }
const json = fc.json({ stringUnit: 'binary' }).map((text) => JSON.parse(text))

function reversed(value) {
  if (Array.isArray(value)) return value.map(reversed)
  if (value === null || typeof value !== 'object') return value
  return Object.fromEntries(
    Object.entries(value)
      .reverse()
      .map(([name, member]) => [name, reversed(member)]),
  )
}

test('reads back as the same value', () => {
  fc.assert(
    fc.property(json, (value) => void expect(JSON.parse(canonical(value))).toEqual(value)),
    seeded,
  )
})

test('does not depend on the order of members', () => {
  fc.assert(
    fc.property(json, (value) => canonical(reversed(value)) === canonical(value)),
    seeded,
  )
})

test('has no white space outside strings', () => {
  fc.assert(
    fc.property(json, (value) => !/\s/.test(canonical(value).replace(/"(?:[^"\\]|\\.)*"/gs, ''))),
    seeded,
  )
})

test('sorts by UTF-16 code units, also names that look like numbers', () => {
  expect(canonical({ '\uff5e': 0, '😀': 0, b: 0, 10: 0, 9: 0, B: 0 })).toBe(
    '{"10":0,"9":0,"B":0,"b":0,"😀":0,"\uff5e":0}',
  )
})

test('writes numbers in their shortest form, and keeps a member named __proto__', () => {
  expect(canonical(JSON.parse('[1.0, -0, 1E21, 0.0000001, {"__proto__": 1}]'))).toBe('[1,0,1e+21,1e-7,{"__proto__":1}]')
})

test('escapes text as JSON does, also among members that it has to sort', () => {
  for (let code = 0; code <= 0xffff; code += code < 0x100 ? 1 : 0xff) {
    const text = `~${String.fromCharCode(code)}`
    expect(canonical({ [text]: text, a: 0 })).toBe(JSON.stringify({ a: 0, [text]: text }))
  }
})
