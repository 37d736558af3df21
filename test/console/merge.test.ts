import { expect, test } from 'bun:test'
import fc from 'fast-check'
import { mergedPage } from '../../src/console/page/matrix/merge.ts'

function pagedLists(lists, size) {
  const reads = []
  async function read(list, cursor = '0') {
    reads.push(list)
    const end = Number(cursor) + size
    return { items: lists[list].slice(Number(cursor), end), cursor: end < lists[list].length ? String(end) : undefined }
  }
  return { count: lists.length, idOf: (item) => item, read, reads }
}

test('the pages are the sorted union, with each item marked in exactly its lists', async () => {
  const sorted = fc.uniqueArray(fc.stringMatching(/^[a-cB1]{1,2}$/), { maxLength: 20 }).map((list) => list.toSorted())
  const property = fc.asyncProperty(
    fc.array(sorted, { maxLength: 5 }),
    fc.integer({ min: 1, max: 6 }),
    async (lists, size) => {
      const source = pagedLists(lists, size)
      const pages = [await mergedPage(source, size)]
      while (pages.at(-1).next) pages.push(await mergedPage(source, size, pages.at(-1).next))
      const union = [...new Set(lists.flat())].sort()
      const expected = union.map((item) => ({ item, lists: lists.map((list) => list.find((one) => one === item)) }))
      expect(pages.flatMap(({ rows }) => rows)).toEqual(expected)
      expect(pages).toHaveLength(Math.max(1, Math.ceil(union.length / size)))
    },
  )
  await fc.assert(property)
})

test('a page reads each list at most once, and only a list that has run low', async () => {
  const source = pagedLists([[...'abcdef'], [...'uvwxyz']], 2)
  await mergedPage(source, 2, (await mergedPage(source, 2)).next)
  expect(source.reads).toEqual([0, 1, 0])
})
