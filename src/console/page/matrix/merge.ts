// Pages through the union of several sorted lists, one for each action, without reading any of them whole.
import { rising } from '../../../order.ts'

/** What has been read of one list, and not yet shown. */
interface Rest<Item> {
  items: Item[]
  cursor?: string
}

export type Place<Item> = Rest<Item>[]

export interface Merged<Item> {
  /** `lists` has the item as each list has it, if it does. */
  rows: { item: Item; lists: (Item | undefined)[] }[]
  next?: Place<Item>
}

export interface Lists<Item> {
  count: number
  /** What the lists are sorted by. */
  idOf(item: Item): string
  /** At least a page of items, unless the list ends first. */
  read(list: number, cursor: string | undefined): Promise<Rest<Item>>
}

export async function mergedPage<Item>(lists: Lists<Item>, size: number, place?: Place<Item>): Promise<Merged<Item>> {
  const { count, idOf, read } = lists
  async function filled(list: number): Promise<Rest<Item>> {
    const rest = place?.[list]
    if (rest && (rest.cursor === undefined || rest.items.length >= size)) return rest
    const { items, cursor } = await read(list, rest?.cursor)
    return { items: [...(rest?.items ?? []), ...items], cursor }
  }
  const rests = await Promise.all(Array.from({ length: count }, (_, list) => filled(list)))
  const known = new Map(rests.flatMap(({ items }) => items.map((item) => [idOf(item), item] as const)))
  const page = new Map([...known].sort(([one], [other]) => rising(one, other)).slice(0, size))
  const next = rests.map(({ items, cursor }) => ({ items: items.filter((item) => !page.has(idOf(item))), cursor }))
  return {
    rows: [...page].map(([id, item]) => ({
      item,
      lists: rests.map(({ items }) => items.find((one) => idOf(one) === id)),
    })),
    next: next.some(({ items, cursor }) => items.length > 0 || cursor !== undefined) ? next : undefined,
  }
}
