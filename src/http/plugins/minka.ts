// The access part of Minka Ledger's v2 API, and our additions to it.

import type { AnyElysia } from 'elysia'
import { pluginOf, type Serve } from '../plugin.ts'
import type { Route } from '../route.ts'
import { PREFIXES } from '../urls.ts'
import { QUESTION_ROUTES } from './minka/questions.ts'
import { RECORD_ROUTES } from './minka/records.ts'
import { SERVER_ROUTES } from './minka/server.ts'

export const MINKA_ROUTES: Route[] = [...SERVER_ROUTES, ...QUESTION_ROUTES, ...RECORD_ROUTES]

export const minka = (serve: Serve): AnyElysia => pluginOf('minka', PREFIXES, MINKA_ROUTES, serve)
