// Takes the manual's pictures of the console anew: `bun scripts/console-pictures.ts`. It needs Chromium.
// Given a folder, it also puts every view there, in light and dark and at a phone's width, to look through.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import process from 'node:process'
import { Client, parseKey } from '../src/client/index.ts'
import { launch, PHONE } from '../test/browser/browser.ts'
import { fillPayment, INVOICE, signForStatus } from '../test/browser/payment-steps.ts'
import { serveProcess, temporaryFolder } from '../test/support/cli.ts'

const DOCS = join(import.meta.dirname, '../docs')
const gallery = process.argv[2]
const DESK = { viewport: { width: 1120, height: 720 } }
const LOOKS = { light: DESK, ...(gallery && { dark: { ...DESK, colorScheme: 'dark' }, phone: PHONE }) }
const FORM = { From: 'suppliers@hq', Payee: 'acme', Symbol: 'usd', Amount: '6,200' }

/** `shows` is some text that the view has once it is ready, and `file` its name in the manual. */
const VIEWS = [
  {
    name: 'check',
    as: 'admin',
    at: 'check?as=nadia&handle=disputed@north&action=spend',
    shows: 'Verified in',
    file: 'console.png',
  },
  { name: 'inbox', as: 'maria', at: 'inbox', shows: 'Filed by', file: 'console-inbox.png' },
  { name: 'payment', as: 'tess', at: 'payments?handle=inv-2041', shows: 'Timeline', file: 'console-payment.png' },
  { name: 'approve', as: 'maria', at: 'inbox', press: 'Review', shows: 'You sign exactly' },
  { name: 'freeze', as: 'carl', at: 'inbox', press: 'Review', shows: 'If you disagree' },
  { name: 'access-review', as: 'audrey', at: 'matrix?of=review', shows: 'Download as CSV' },
  { name: 'payments', as: 'tess', at: 'payments', shows: 'inv-2041' },
  { name: 'file', as: 'tess', at: 'payments', fill: FORM, shows: 'It needs approval' },
]

using folder = temporaryFolder()
await using server = await serveProcess(['--sandbox', '--data', folder.path])
await using browser = await launch()

const clientOf = (signer) =>
  Client.connect({ url: server.url, ledger: 'demo', key: parseKey(readFileSync(folder.file(`keys/${signer}.json`))) })
const tess = await clientOf('tess')
await tess.payments.file({ ...INVOICE, handle: 'inv-2038', amount: 12_000 })
await (await clientOf('payouts')).payments.commit('inv-2038')
await tess.payments.file({ ...INVOICE, custom: { note: 'Office furniture for the north branch' } })
await (await clientOf('milo')).payments.approve(INVOICE.handle)
await tess.payments.file({ ...INVOICE, handle: 'inv-2042', amount: 1_840_000 })
await signForStatus(tess, 'till@south', 'frozen')

for (const [look, options] of Object.entries(LOOKS)) {
  const page = await browser.newPage({ ...options, locale: 'en-GB', timezoneId: 'UTC', reducedMotion: 'reduce' })
  await page.goto(new URL('/console/', server.url).href)
  await page.getByRole('button', { name: /^admin / }).click()
  for (const { name, as, at, press, fill, shows, file } of VIEWS.filter((view) => gallery || view.file)) {
    await page.getByLabel('Signed in as').selectOption(as)
    await page.goto(new URL(`/console/#/${at}`, server.url).href)
    // A reload stays with the demo signer, and leaves nothing of the last view.
    await page.waitForFunction((signer) => Object.values(sessionStorage).includes(signer), as)
    await page.reload()
    if (fill) await fillPayment(page, fill)
    if (press) await page.getByRole('button', { name: press }).first().click()
    await page.getByText(shows).first().waitFor()
    if (file && look === 'light') await page.screenshot({ path: join(DOCS, file) })
    if (gallery) await page.screenshot({ path: join(gallery, `${name}-${look}.png`) })
    if (press) await page.keyboard.press('Escape')
  }
  await page.close()
}
