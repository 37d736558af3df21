// Payments: filing one, taking a step on one, and reading them.

import { canonical } from '../../crypto/canonical.ts'
import type { SentProof, SignedBody } from '../../schema/bodies.ts'
import type { PaymentData } from '../../schema/payments.ts'
import { pageText } from '../answers.ts'
import type { Query } from '../list-query.ts'
import { pageOf } from '../list-query.ts'
import { operation } from '../operation.ts'
import { type PaymentView, paymentAnswer, signedPayment, withRoot } from '../payments/answer.ts'
import { filePayment, verifyFiling } from '../payments/file.ts'
import { listPayments, readPayment } from '../payments/read.ts'
import { takeStep, verifyStep } from '../payments/steps.ts'
import type { RequestContext } from '../request.ts'
import { signEnvelope } from '../signing.ts'
import { Yielder } from '../yielder.ts'

/** As text, which crosses between threads faster than objects do. */
const unsignedText = (request: RequestContext, view: PaymentView): string => JSON.stringify(withRoot(request, view))

const sign = (request: RequestContext, unsigned: string): string => signedPayment(request, JSON.parse(unsigned))

export const PAYMENT_OPERATIONS = {
  filePayment: operation({
    writes: true,
    stages: { verify: (_, body) => verifyFiling(body), sign },
    async run(request, _, body) {
      const filed = await filePayment(request, body as SignedBody<PaymentData>)
      return { text: unsignedText(request, filed), isRepeat: !filed.isNew }
    },
  }),

  takePaymentStep: operation<string>({
    writes: true,
    stages: { verify: verifyStep, sign },
    run: async (request, id, body) => ({ text: unsignedText(request, await takeStep(request, id, body as SentProof)) }),
  }),

  readPayment: operation<string>({
    run: async (request, id) => ({ text: signedPayment(request, withRoot(request, await readPayment(request, id))) }),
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
