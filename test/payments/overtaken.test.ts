// A request keeps the snapshot that it began with, while writes overtake it.
import { expect, spyOn, test } from 'bun:test'
import { order } from './bank.ts'
import { bankInMemory } from './in-memory.ts'

/** Often enough for the cache to admit the rows. */
function readOften(snapshot, key) {
  const read = () => ({
    status: snapshot.find('wallet', 'till').brief.status,
    circles: snapshot.identify(key.public).links.map(({ circle }) => circle),
  })
  return Array.from({ length: 5 }, read).at(-1)
}

const AT_FIRST = { status: 'created', circles: ['managers'] }

test('a request that a payment overtakes still reads from the cache', async () => {
  using bank = await bankInMemory()
  const { store } = bank.server
  const overtaken = store.ledger('bank')
  readOften(overtaken, bank.keys.mia)
  await bank.tia.payments.file(order(5))
  expect(store.ledger('bank').head.revision).toBe(overtaken.head.revision + 1)
  using gets = spyOn(store.db, 'get')
  using alls = spyOn(store.db, 'all')
  expect(readOften(overtaken, bank.keys.mia)).toEqual(AT_FIRST)
  expect([...gets.mock.calls, ...alls.mock.calls]).toEqual([])
})

test('a request that a revocation overtakes shares no row with later ones, whatever payments follow', async () => {
  using bank = await bankInMemory()
  const { store } = bank.server
  const overtaken = store.ledger('bank')
  await bank.tia.payments.file(order(5))
  const writes = bank.owner.writes()
  const [link] = await bank.owner.list('circles/managers/signers', { 'data.signer': 'mia' })
  await bank.owner.change({
    writes: [writes.unlink(link), writes.prove('wallets/till', await bank.owner.read('till'), { status: 'frozen' })],
  })
  await bank.tia.payments.file(order(5, { source: 'vault' }))
  const latest = store.ledger('bank')
  const seen = [overtaken, latest, overtaken].map((snapshot) => readOften(snapshot, bank.keys.mia))
  expect(seen).toEqual([AT_FIRST, { status: 'frozen', circles: [] }, AT_FIRST])
})
