// The address, and signing in to the ledger that it names.
import { expect, test } from 'bun:test'
import { countersign } from '../support/cli.ts'
import { eventually, inChromium, PHONE, shows } from './browser.ts'

const open = inChromium()

test('an address names its ledger, and is never answered from another', async () => {
  await using tab = await open()
  const { page, button, field, verdict } = tab
  await tab.signInAs('nadia')
  await tab.go('check?handle=treasury')
  await shows(verdict, 'not granted')
  expect(page.url()).toContain('ledger=demo')
  expect(await verdict.getByRole('link').getAttribute('href')).toContain('ledger=demo')

  await tab.go('check?ledger=main&handle=treasury')
  await shows(page.locator('main'), 'This address is of the ledger main, and you are signed in to demo')
  expect(await verdict.count()).toBe(0)
  await button('Open that ledger').click()
  await shows(verdict, 'is granted')
  await page.reload()
  expect(await field('Ledger').inputValue()).toBe('main')
  await tab.signInAs('nadia')
  await shows(page.locator('main'), 'Ask a question')
})

test('the page number survives a reload and the back button', async () => {
  await using tab = await open()
  const { page, button } = tab
  const admin = await tab.clientOf('admin')
  const handles = Array.from({ length: 60 }, (_, index) => `w${String(index).padStart(2, '0')}`)
  await admin.change({ writes: handles.map((handle) => admin.writes().create('wallet', { handle })) })
  const last = () => page.getByRole('rowheader').last().textContent()
  await tab.signInAs('admin')
  await tab.go('records?page=99')
  await eventually(last, 'w59')
  await button('Previous').click()
  await eventually(() => new URL(page.url()).hash, '#/records?ledger=demo&page=2')
  await page.reload()
  await tab.link('w30').click()
  await button('Edit').waitFor()
  await page.goBack()
  await shows(page.getByRole('navigation', { name: 'Pages' }), 'Page 2')
  await tab.link('w30').waitFor()
})

test('on a phone, a name that no ledger can have is said to be that, in sight', async () => {
  await using tab = await open(PHONE)
  const alert = tab.page.getByRole('alert')
  for (const name of ['главная', 'two words']) {
    await tab.field('Ledger').fill(name)
    await tab.button('Continue without a key').click()
    await shows(alert, `There is no ledger ${name}.`)
    await eventually(() => alert.evaluate((one) => one.getBoundingClientRect().bottom <= innerHeight + 1), true)
  }
})

test('a rotated system key is named, and trusted only when the user says so', async () => {
  await using tab = await open()
  await tab.signInAs('nadia')
  await tab.link('Verify').waitFor()
  expect((await countersign(['rotate-key', '--all', '--data', tab.folder.file('data')])).code).toBe(0)
  await tab.go('check?handle=till@north')
  await shows(tab.page.locator('main'), 'system key has changed since you signed in')
  expect(await tab.verdict.count()).toBe(0)
  await tab.button('Trust the new key').click()
  await shows(tab.verdict, 'nadia is granted')
})
