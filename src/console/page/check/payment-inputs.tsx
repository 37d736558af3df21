// What a check may say about a payment, for the controls to read.
import type { ComponentChildren } from 'preact'
import { parseAmount } from '../../../client/amounts.ts'
import type { Context } from '../../../schema/controls.ts'
import type { Params } from '../route.ts'
import { AmountField } from '../ui/amount-field.tsx'
import { HandleField } from '../ui/handle-field.tsx'
import type { Draft } from '../ui/question-form.tsx'

export const hasBadAmount = ({ amount }: Params): boolean => Boolean(amount) && parseAmount(amount ?? '') === undefined

export function contextIn({ amount = '', symbol, payee }: Params): Context | undefined {
  const context = { amount: parseAmount(amount), symbol: symbol || undefined, target: payee || undefined }
  return Object.values(context).some((value) => value !== undefined) ? context : undefined
}

export const paramsOfContext = ({ amount, symbol, target }: Context = {}): Params => ({
  amount: amount?.toString(),
  symbol,
  payee: target,
})

export function PaymentInputs({ draft: { values, edit }, children }: { draft: Draft; children: ComponentChildren }) {
  const { symbol = '', amount = '', payee = '' } = values
  return (
    <div class="controls payment-inputs">
      <HandleField
        label="Symbol"
        kind="symbol"
        placeholder="Optional"
        value={symbol}
        onInput={(text) => edit({ symbol: text })}
      />
      <AmountField label="Amount" symbol={symbol} value={amount} onInput={(text) => edit({ amount: text })} />
      <HandleField
        label="Payee"
        kind="wallet"
        placeholder="Optional"
        value={payee}
        onInput={(text) => edit({ payee: text })}
      />
      {children}
    </div>
  )
}
