import { AUTHZEN_ROUTES } from './plugins/authzen.ts'
import { MINKA_ROUTES } from './plugins/minka.ts'
import type { Route } from './route.ts'

/** Every route of the API, for the OpenAPI document and the tests. */
export const ROUTES: Route[] = [...MINKA_ROUTES, ...AUTHZEN_ROUTES]
