// What the commands for payments print.
import { amountText, factorOf } from '../client/amounts.ts'
import type { Client } from '../client/client.ts'
import type { ListedPayment, Payment } from '../client/payments.ts'
import { allowanceText, obstacleText, stepsText, windowText } from '../client/payments-words.ts'
import type { LimitLeft } from '../schema/controls.ts'
import { table } from './output.ts'

const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`)

export function stateLines({ data, status, controls, nonce }: Payment): string[] {
  const withNonce =
    status === 'committed' ? `, with the nonce ${typeof nonce === 'string' ? nonce : JSON.stringify(nonce)}` : ''
  const isLapsed = status === 'pending' && controls.length === 0
  return [
    `Payment ${data.handle} is ${status}${withNonce}.`,
    ...indented(controls.map((control) => `needs ${obstacleText(control)}`)),
    ...(isLapsed
      ? [
          '  It cannot be committed: the key or login that filed it is off, its source was dropped or its payee changed.',
        ]
      : []),
  ]
}

/** What a signature on the payment would be for. */
export async function termsLines(client: Client, { data, initiator }: Payment): Promise<string[]> {
  return indented(
    table([
      ['source', data.source],
      ['payee', data.target],
      ['amount', amountText(data.amount, data.symbol, await factorOf(client, data.symbol))],
      ['initiator', initiator],
      ...(data.custom ? [['their note', JSON.stringify(data.custom)]] : []),
    ]),
  )
}

export async function paymentLines(client: Client, payment: Payment): Promise<string[]> {
  return [
    ...stateLines(payment),
    ...(await termsLines(client, payment)),
    ...indented(stepsText(payment.steps, payment)),
  ]
}

async function factorsOf(
  client: Client,
  symbols: (string | undefined)[],
): Promise<Map<string | undefined, number | undefined>> {
  return new Map(
    await Promise.all([...new Set(symbols)].map(async (symbol) => [symbol, await factorOf(client, symbol)] as const)),
  )
}

export async function listLines(client: Client, payments: ListedPayment[]): Promise<string[]> {
  const factors = await factorsOf(
    client,
    payments.map(({ data }) => data.symbol),
  )
  return table(
    payments.map(({ data: { handle, amount, symbol, source, target }, status, initiator }) => [
      handle,
      status,
      amountText(amount, symbol, factors.get(symbol)),
      `from ${source}`,
      `to ${target}`,
      `by ${initiator}`,
    ]),
  )
}

export async function limitLines(client: Client, limits: LimitLeft[]): Promise<string[]> {
  const factors = await factorsOf(
    client,
    limits.map(({ limit }) => limit.symbol),
  )
  return limits.flatMap(({ limit, left, policy, reason, override, unknown }) => {
    const text = (allowance: NonNullable<typeof left>): string =>
      allowanceText(allowance, limit.symbol, factors.get(limit.symbol))
    const notes = [
      `${reason ? `${reason} ` : ''}(policy ${policy})`,
      !left && limit.per.includes('target') && 'Name a payee with --target to see what is left.',
      unknown && 'It applies to some payments only.',
      override && 'Past it, a payment needs approvals.',
    ]
    return [
      `${left ? `${text(left)} left, of` : 'At most'} ${text(limit)} ${windowText(limit)}`,
      ...indented(notes.filter((note) => typeof note === 'string')),
    ]
  })
}
