import type { Route } from './route.ts'
import { AUTHZEN_ROUTES } from './routes/authzen.ts'
import { CHANGES_ROUTE } from './routes/changes.ts'
import { QUESTION_ROUTES } from './routes/questions.ts'
import { RECORD_ROUTES } from './routes/records.ts'
import { SERVER_ROUTES } from './routes/server.ts'

/** Every route of the API. */
export const ROUTES: Route[] = [
  ...SERVER_ROUTES,
  ...QUESTION_ROUTES,
  ...RECORD_ROUTES,
  CHANGES_ROUTE,
  ...AUTHZEN_ROUTES,
]
