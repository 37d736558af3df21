import { expect, test } from 'bun:test'
import fc from 'fast-check'
import { differences } from '../../src/console/page/records/difference.ts'
import { canonical } from '../../src/crypto/canonical.ts'

test.each([
  [{ a: { b: 1, c: 2 } }, { a: { c: 2, b: 3 } }, [{ path: 'a.b', before: 1, after: 3 }]],
  [{ a: [{ x: 1 }, 'y'] }, { a: ['new', { x: 1 }, 'y'] }, [{ path: 'a[0]', after: 'new' }]],
  [{ a: [1, 2, 3] }, { a: [1, 3] }, [{ path: 'a[1]', before: 2 }]],
  [undefined, { a: { b: null } }, [{ path: 'a.b', after: null }]],
  [{}, { a: [] }, [{ path: 'a', after: [] }]],
  [{ a: [] }, { a: {} }, [{ path: 'a', before: [], after: {} }]],
  [{}, { constructor: 1 }, [{ path: 'constructor', after: 1 }]],
  [{ a: undefined }, {}, []],
])('from %j to %j', (before, after, expected) => {
  expect(differences(before, after)).toEqual(expected)
})

test('there is a difference exactly when the values differ', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(0, '', null),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('a', 'b'), tie('value')),
    ),
  }))
  const property = fc.property(value, value, (one, other) => {
    expect(differences(one, other).length === 0).toBe(canonical(one) === canonical(other))
    expect(differences(one, structuredClone(one))).toEqual([])
  })
  fc.assert(property, { numRuns: 2000 })
})
