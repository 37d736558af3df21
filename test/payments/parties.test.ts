// Lists by initiator and by source, whose index is filled in batches.
import { afterAll, expect, test } from 'bun:test'
import { cpSync } from 'node:fs'
import { REVISIONS_IN_BATCH } from '../../src/store/payments/parties.ts'
import { PaymentScans } from '../../src/store/payments/scans.ts'
import { editByHand, inProcess, preparedFolder } from '../ops/folder.ts'
import { addWallet, auditOf } from '../ops/operator.ts'
import { temporaryFolder } from '../support/cli.ts'
import { openBank, order } from './bank.ts'

const folder = preparedFolder()
const server = inProcess(folder.data)
const bank = await openBank(server.client, server.clientOf)
afterAll(() => {
  server[Symbol.dispose]()
  folder[Symbol.dispose]()
})

const filed = []
async function fileUpTo(revision) {
  for (let left = revision - (await bank.owner.revision()); left > 0; left -= 100) {
    const filings = Array.from({ length: Math.min(left, 100) }, (_, at) =>
      bank[at % 7 ? 'tia' : 'tom'].payments.file(order(5, { source: at % 5 ? 'till' : 'vault' })),
    )
    filed.push(...(await Promise.all(filings)).sort((one, other) => one.revision - other.revision))
  }
}

async function expectWholeLists() {
  const listed = async (client, query) =>
    (await Array.fromAsync(client.payments.listAll(query))).map(({ data }) => data.handle)
  const byTom = filed.filter(({ initiator }) => initiator === 'tom').map(({ data }) => data.handle)
  const fromVault = filed.filter(({ data }) => data.source === 'vault').map(({ data }) => data.handle)
  expect(await listed(bank.tom, {})).toEqual(byTom.toReversed())
  expect(await listed(bank.owner, { 'meta.initiator': 'tom', 'sort.meta.moment': 1 })).toEqual(byTom)
  expect(await listed(bank.owner, { 'data.source': 'vault' })).toEqual(fromVault.toReversed())
}

test('lists are whole before, at and after the end of a batch, whether a payment or a record ends it', async () => {
  await fileUpTo(REVISIONS_IN_BATCH - 1)
  await expectWholeLists()
  await fileUpTo(REVISIONS_IN_BATCH)
  await expectWholeLists()
  await fileUpTo(2 * REVISIONS_IN_BATCH - 1)
  await bank.owner.change({ writes: [bank.owner.writes().create('wallet', { handle: 'tried' })], dryRun: true })
  await expectWholeLists()

  const underWay = new PaymentScans(server.store.ledger('bank'), true).paidFrom('vault')
  await addWallet(bank.owner, 'last')
  const fromVault = filed.filter(({ data }) => data.source === 'vault').map(({ revision }) => revision)
  expect(underWay(0, 10_000)).toEqual(fromVault)
  await fileUpTo(2 * REVISIONS_IN_BATCH + 30)
  await expectWholeLists()
})

test('audit passes the index, and finds a payment that is hidden from it', async () => {
  await fileUpTo(REVISIONS_IN_BATCH)
  expect(await auditOf(folder.data)).toMatchObject({ code: 0, findings: [] })
  using copy = temporaryFolder()
  cpSync(folder.data, copy.path, { recursive: true })
  editByHand(copy.file('countersign.db'), 'DELETE FROM payment_parties WHERE payment = 500')
  expect(JSON.stringify((await auditOf(copy.path)).findings)).toContain('Table payment_parties lacks a row')
})
