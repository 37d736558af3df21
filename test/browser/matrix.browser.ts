import { expect, test } from 'bun:test'
import { generateKeyPair } from '../../src/client/index.ts'
import { eventually, inChromium, shows } from './browser.ts'

const open = inChromium()

test('every Show asks again, and the time control matches the table', async () => {
  await using tab = await open()
  const { page, button, link, field } = tab
  const admin = await tab.clientOf('admin')
  await tab.signInAs('audrey')
  await tab.go('matrix?handle=till@south')
  await link('omar, spend: yes').waitFor()
  await admin.send(admin.writes().unlink(await admin.membership('south-tellers', 'omar')))
  await button('Show').click()
  await shows(field('Time'), 'Now, revision 2 of 2')
  await link('omar, spend: yes').waitFor({ state: 'detached' })

  await field('Or a moment').fill('2130-01-01T00:00')
  await shows(field('Time'), 'In the future, if nothing changes, revision 2 of 2')
  await button('Now').click()
  await tab.server.stop()
  await button('Show').click()
  await shows(page.getByRole('alert'), 'cannot be reached')
  await shows(field('Time'), 'The revision is not known')
  expect(await page.getByRole('table').count()).toBe(0)
})

test('signers are in one order across pages', async () => {
  await using tab = await open()
  const admin = await tab.clientOf('admin')
  const writes = admin.writes()
  const handles = Array.from({ length: 60 }, (_, index) => `teller${String(index).padStart(2, '0')}`)
  const joining = (handle) => [
    writes.create('signer', { handle, format: 'ed25519-raw', public: generateKeyPair().public }),
    writes.link({ circle: 'north-tellers', signer: handle }),
  ]
  await admin.change({ writes: handles.flatMap(joining) })
  const all = ['admin', 'audrey', 'carl', 'nadia', ...handles, 'tess']
  const rows = () => tab.page.getByRole('rowheader').allTextContents()
  await tab.signInAs('audrey')
  await tab.go('matrix?handle=till@north')
  await eventually(rows, all.slice(0, 25))
  await tab.button('Next').click()
  await eventually(rows, all.slice(25, 50))
  await tab.page.reload()
  await eventually(rows, all.slice(25, 50))
  await tab.button('Next').click()
  await eventually(rows, all.slice(50))
})

test('what a control makes conditional is marked, in each of the matrices', async () => {
  await using tab = await open()
  const { link } = tab
  await tab.signInAs('nadia')
  await tab.go('matrix?handle=counter@hq')
  await link('nadia, spend: on a condition').waitFor()
  await tab.button('Switch to admin').click()
  await link('omar, spend: on a condition').waitFor()
  await tab.go('matrix?of=signer&as=nadia')
  await link('till@north, spend: yes').waitFor()
  await link('counter@hq, spend: on a condition').click()
  await shows(tab.verdict, 'Only on a condition')
})
