import { Type } from '@sinclair/typebox'
import type { AnyElysia } from 'elysia'
import { pageOf } from '../../schema/answers.ts'
import { StatusRequest } from '../../schema/status-requests.ts'
import { pluginOf, type Serve } from '../plugin.ts'
import { type Route, runs } from '../route.ts'
import { PREFIXES } from '../urls.ts'
import { PageQuery } from './minka/queries.ts'
import { get, tagged } from './minka/records.ts'

const Query = Type.Object({
  ...PageQuery.properties,
  waiting: Type.Boolean({ description: 'Only those that the caller could sign and has not.' }),
})

export const STATUS_REQUEST_ROUTES: Route[] = tagged('Status requests', [
  {
    ...get('/status-requests', 'List the changes of status that wait for a quorum', pageOf(StatusRequest), Query),
    ...runs('listStatusRequests', (parts) => parts.query()),
  },
])

export const statusRequests = (serve: Serve): AnyElysia =>
  pluginOf('status-requests', PREFIXES, STATUS_REQUEST_ROUTES, serve)
