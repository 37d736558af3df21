// Payments: filing, the steps, and reading.

import { Type } from '@sinclair/typebox'
import type { AnyElysia } from 'elysia'
import { pageOf } from '../../schema/answers.ts'
import { QuestionProof } from '../../schema/bodies.ts'
import { PaymentAnswer, PaymentBody } from '../../schema/payments.ts'
import type { Serve } from '../plugin.ts'
import { pluginOf } from '../plugin.ts'
import type { Route } from '../route.ts'
import { noInput, runs } from '../route.ts'
import { PREFIXES } from '../urls.ts'
import { ListQuery } from './minka/queries.ts'
import { get, post, tagged } from './minka/records.ts'

const PaymentsQuery = Type.Object({
  ...ListQuery.properties,
  waiting: Type.Boolean({ description: 'Only the pending payments that the caller could approve and has not.' }),
})

export const PAYMENT_ROUTES: Route[] = tagged('Payments', [
  {
    ...post('/payments', 'File a payment', PaymentBody, PaymentAnswer, 201),
    ...runs('filePayment', noInput),
    reword: (reply, { isRepeat }) => (isRepeat ? { ...reply, status: 200 } : reply),
  },
  {
    ...get('/payments', 'List payments', pageOf(PaymentAnswer), PaymentsQuery),
    ...runs('listPayments', (parts) => parts.query()),
  },
  {
    ...get('/payments/:id', 'Read a payment', PaymentAnswer),
    ...runs('readPayment', (parts) => parts.param('id')),
  },
  {
    ...post('/payments/:id/proofs', 'Approve, reject, commit or abort a payment', QuestionProof, PaymentAnswer),
    ...runs('takePaymentStep', (parts) => parts.param('id')),
  },
])

export const payments = (serve: Serve): AnyElysia => pluginOf('payments', PREFIXES, PAYMENT_ROUTES, serve)
