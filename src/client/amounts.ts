// Amounts are whole numbers of a symbol's smallest unit. These read them, and show them with the symbol's factor too.
import type { Client } from './client.ts'
import { Refused } from './errors.ts'

export const AMOUNT_ADVICE = "Write a whole number of the symbol's smallest unit: 1250 for 12.50, if its factor is 100."

/** Undefined for anything but digits, and past 2^53 - 1. */
export function parseAmount(text: string): number | undefined {
  return /^\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined
}

/** Such as `1,250.00 usd (125000)`. Without the factor, `125000 of the smallest unit of usd`. */
export function amountText(amount: number | bigint, symbol?: string, factor?: number): string {
  if (symbol === undefined) return String(amount)
  if (factor === undefined) return `${amount} of the smallest unit of ${symbol}`
  // Dividing as a float would round amounts near 2^53.
  const [units, size] = [BigInt(amount), BigInt(factor)]
  const whole = (units / size).toLocaleString('en')
  if (factor === 1) return `${whole} ${symbol}`
  return `${whole}.${String(units % size).padStart(String(size).length - 1, '0')} ${symbol} (${amount})`
}

/** Undefined if the client's key may not read the symbol, which paying in it does not require. */
export async function factorOf(client: Pick<Client, 'read'>, symbol: string | undefined): Promise<number | undefined> {
  if (symbol === undefined) return undefined
  try {
    return (await client.read<{ factor: number }>(`symbols/${symbol}`)).data.factor
  } catch (error) {
    if (error instanceof Refused) return undefined
    throw error
  }
}
