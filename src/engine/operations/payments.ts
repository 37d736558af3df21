// Payments: filing one, taking a step on one, and reading them.

import { canonical } from '../../crypto/canonical.ts'
import { pageText } from '../answers.ts'
import type { Query } from '../list-query.ts'
import { pageOf } from '../list-query.ts'
import { operation } from '../operation.ts'
import { paymentAnswer, signedPayment } from '../payments/answer.ts'
import { filePayment } from '../payments/file.ts'
import { listPayments, readPayment } from '../payments/read.ts'
import { takeStep } from '../payments/steps.ts'
import { signEnvelope } from '../signing.ts'
import { Yielder } from '../yielder.ts'

export const PAYMENT_OPERATIONS = {
  filePayment: operation({
    writes: true,
    async run(request, _, body) {
      const filed = await filePayment(request, body)
      return { text: await signedPayment(request, filed), isRepeat: !filed.isNew }
    },
  }),

  takePaymentStep: operation<string>({
    writes: true,
    run: async (request, id, body) => ({ text: await signedPayment(request, await takeStep(request, id, body)) }),
  }),

  readPayment: operation<string>({
    run: async (request, id) => ({ text: await signedPayment(request, await readPayment(request, id)) }),
  }),

  listPayments: operation<Query>({
    async run(request, query) {
      const page = pageOf(query)
      const yielder = new Yielder(request)
      const views = await listPayments(request, query, page, yielder)
      const items = await pageText(views, (view) => canonical(paymentAnswer(view)), yielder)
      return { text: signEnvelope(request, items, { page }) }
    },
  }),
}
