// What the tests of payments and the inbox share.
export const INVOICE = { handle: 'inv-2041', source: 'suppliers@hq', target: 'acme', symbol: 'usd', amount: 750_050 }

export async function signForStatus(client, target, status) {
  await client.send(client.writes().prove(target, await client.read(target), { status }))
}

/** Opens the form of a new payment and fills it in, by the fields' labels. */
export async function fillPayment(page, fields) {
  await page.getByRole('link', { name: 'Payments', exact: true }).click()
  await page.getByRole('button', { name: 'New payment' }).click()
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value)
}
