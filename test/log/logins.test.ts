import { expect, test } from 'bun:test'
import { startOffice } from '../logins/office.ts'
import { addWallet } from '../ops/operator.ts'
import { dataAt } from './ledger.ts'

test('people without keys are named in the feed, and can audit what they did', async () => {
  await using office = await startOffice()
  const after = await office.admin.revision()
  const [lena, omar] = await Promise.all(['lena', 'omar'].map((name) => office.signedIn(name)))
  const wallet = await addWallet(omar, 'spare')
  await omar.send(omar.writes().drop('spare', wallet))
  await lena.payments.file({ handle: 'p1', source: 'till', target: 'shop', symbol: 'usd', amount: 5 })
  await office.setLogin('kate', 'kate')
  expect(await dataAt(omar, `changes?after=${after}`)).toMatchObject([
    { summary: 'created', by: ['omar'], signers: [] },
    { summary: 'dropped', by: ['omar'], signers: [] },
    { summary: 'filed', by: ['lena'], signers: [] },
    { summary: 'login replaced', by: ['operator'] },
  ])
  const env = { COUNTERSIGN_TOKEN: await office.provider.tokenFor('omar') }
  const audit = await office.run(['audit', '--url', office.server.url, '--json'], env)
  expect(JSON.parse(audit.stdout)).toMatchObject({ findings: [], ledgers: [{ revision: after + 4 }] })
  expect(audit.stderr).toContain('Pin it with --system-key')
})

test('an exported URL does not turn the audit of a store into that of a server', async () => {
  await using office = await startOffice()
  const audit = await office.run(['audit', '--data', 'data'], { COUNTERSIGN_KEY: '' })
  expect(audit).toMatchObject({ code: 0, stdout: expect.stringContaining('the index matches') })
})
