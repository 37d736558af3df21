// An amount, typed in the symbol's own units. Where the key may not read the symbol, it is typed in the smallest unit.
import { useLayoutEffect, useState } from 'preact/hooks'
import { factorOf, parseAmount } from '../../../client/amounts.ts'
import { moneyText, typedAmount } from '../amounts.ts'
import { type Loading, useLoad } from '../load.ts'
import { useConsole } from '../session.ts'
import { type Edited, TextField } from './field.tsx'

export function useFactor(symbol: string | undefined): Loading<number | undefined> {
  const { client } = useConsole()
  const loading = useLoad(() => factorOf(client, symbol?.trim() || undefined), symbol)
  return loading.isBusy ? { ...loading, value: undefined } : loading
}

/** `value` is in the smallest unit: digits, nothing, or `NaN` while what is typed is no amount. */
export function AmountField({ symbol = '', value, onInput, label, error }: Edited & { symbol?: string }) {
  const { value: factor, isBusy } = useFactor(symbol)
  const [entry, setEntry] = useState<{ typed: string; given: string }>()
  const typed = entry?.given === value ? entry.typed : undefined

  function take(text: string): void {
    // Until the factor is known, the text could stand for a hundredth of what was meant.
    const given = text.trim() && String((isBusy ? undefined : typedAmount(text, factor)) ?? Number.NaN)
    setEntry({ typed: text, given })
    onInput(given)
  }
  // The same digits are another amount in another symbol.
  useLayoutEffect(() => {
    if (typed !== undefined) take(typed)
  }, [factor, isBusy])

  const written = (amount: number): string => moneyText(amount, '', factor ?? 1).trim()
  const amount = parseAmount(value)
  const hint = factor
    ? `In ${symbol}, such as ${written(25 * factor)}.`
    : `A whole number of the smallest unit${symbol && ` of ${symbol}`}, such as cents.`
  return (
    <TextField
      label={label}
      hint={hint}
      error={value && amount === undefined && !isBusy ? `This is no amount. ${hint}` : error}
      readOnly={isBusy}
      value={typed ?? (amount === undefined ? value : written(amount))}
      onInput={take}
    />
  )
}
