// /openapi.json, derived from the table of routes and the schemas that validate their bodies.
import { type TSchema, Type } from '@sinclair/typebox'
import manifest from '../../../package.json' with { type: 'json' }
import { LIMITS } from '../../limits.ts'
import { answerTo, changeOf, pageOf, recordOf, SignedError } from '../../schema/answers.ts'
import { INNER_KINDS, KINDS, type Kind } from '../../schema/kinds.ts'
import type { Verb } from '../../schema/questions.ts'
import type { Route } from '../route.ts'
import { ROUTES } from '../routes.ts'
import { OTHER_ANSWERS } from './answer-schemas.ts'
import { Components, pascalCase, type Schema } from './components.ts'

type Content = { 'application/json': { schema: Schema } }

export interface Parameter {
  name: string
  in: 'path' | 'query' | 'header'
  description: string
  schema: Schema
  required?: boolean
}

export interface Operation {
  operationId: string
  summary: string
  tags: string[]
  parameters: Parameter[]
  requestBody?: { required: true; content: Content }
  responses: Record<string, { description: string; content?: Content; headers?: object }>
}

export interface OpenApi {
  info: { title: string; version: string; description: string }
  paths: Record<string, Record<string, Operation>>
  components: { schemas: Record<string, Schema>; [part: string]: object }
  [member: string]: unknown
}

const DESCRIPTION = `${manifest.description}. In an envelope, hash is the hex sha256 of the RFC 8785 JSON of data. A \
proof's digest is the sha256 of that hash followed by the canonical custom, and its result is the Ed25519 signature of \
the digest's 32 bytes. The proof on a check's answer carries the receipt in custom.check. Every route under /v2 is \
also under /api/v2.`

const TEXT = { type: 'string' }
const IN_PATH: Record<string, string> = {
  id: 'A handle or a luid.',
  link: "The member's handle, or the link's luid.",
  change: 'The number of the change, from 1.',
}

const inQuery = (name: string, description: string, schema: Schema = TEXT): Parameter => ({
  name,
  in: 'query',
  description,
  schema,
})

const LEDGER: Parameter = { name: 'x-ledger', in: 'header', description: 'The ledger; main by default.', schema: TEXT }
const PAGING = [
  inQuery('page.index', 'From 0.', { type: 'integer', minimum: 0 }),
  inQuery('page.limit', '20 by default.', { type: 'integer', minimum: 1, maximum: LIMITS.pageSize }),
]
const FILTERS = inQuery(
  'filters',
  'Parameters such as meta.status=active or data.handle.$regex=^a, with $eq $ne $gt $gte $lt $lte $in $nin $regex $isNull. sort.meta.moment=1 lists the oldest first.',
  { type: 'object', additionalProperties: TEXT },
)
const RANGE = [
  inQuery('from', 'The first revision or moment.'),
  inQuery('to', 'The last revision or moment.'),
  inQuery('record', 'Only this kind of record.'),
]
const HEADERS = {
  'x-revision': { description: "The ledger's revision.", schema: { type: 'integer' } },
  'x-request-id': { description: "The client's own, or one that the server made.", schema: TEXT },
}

function kindAt(path: string): Kind | undefined {
  if (path.startsWith('/circles/:id/signers') || path === '/signers/:id/circles') return 'circle-signer'
  const first = path.split('/')[1] ?? ''
  return first.startsWith('ledger') ? 'ledger' : INNER_KINDS.find((kind) => KINDS[kind].path === first)
}

const verbAt = (path: string): Verb | undefined => path.split('!')[1] as Verb | undefined

interface Success {
  status: number
  schema?: TSchema
  query?: Parameter[]
}

function successOf({ method, path }: Route): Success {
  const verb = verbAt(path)
  if (verb) return { status: 200, schema: answerTo(verb) }
  const kind = kindAt(path)
  if (!kind) {
    const schema = OTHER_ANSWERS[`${method} ${path}`]
    if (!schema) throw new Error(`The answer of ${method} ${path} is not described`)
    return { status: 200, schema, query: method === 'GET' && path === '/changes' ? [...PAGING, ...RANGE] : [] }
  }
  if (method === 'DELETE' || path.endsWith('/drop')) return { status: 204 }
  if (path.endsWith('/changes')) return { status: 200, schema: pageOf(changeOf(kind)), query: PAGING }
  if (path.endsWith('/:change')) return { status: 200, schema: changeOf(kind) }
  if (/(\/:\w+|\/ledger|\/proofs)$/.test(path)) return { status: 200, schema: recordOf(kind) }
  if (method === 'POST') return { status: kind === 'circle-signer' ? 200 : 201, schema: recordOf(kind) }
  return { status: 200, schema: pageOf(recordOf(kind)), query: [...PAGING, FILTERS] }
}

function tagOf({ path, authzen }: Route): string {
  if (authzen) return 'AuthZEN'
  if (verbAt(path)) return 'Questions'
  const kind = kindAt(path)
  if (kind === undefined) return 'Server'
  return kind === 'circle-signer' ? 'Members' : pascalCase(KINDS[kind].path)
}

function operationOf(route: Route, components: Components): Operation {
  const { method, path, summary, body, authzen } = route
  const json = (schema: TSchema): Content => ({ 'application/json': { schema: components.convert(schema) } })
  const { status, schema, query = [] } = successOf(route)
  const inPath = [...path.matchAll(/:(\w+)/g)].map(
    ([, name = '']): Parameter => ({
      name,
      in: 'path',
      required: true,
      description: IN_PATH[name] ?? '',
      schema: TEXT,
    }),
  )
  return {
    operationId: method.toLowerCase() + pascalCase(path.replaceAll(':', 'by-') || 'status'),
    summary,
    tags: [tagOf(route)],
    parameters: [...inPath, ...(route.ledger === 'ignored' || route.ledger === 'in-path' ? [] : [LEDGER]), ...query],
    requestBody: body && { required: true, content: json(body) },
    responses: {
      [status]: { description: schema ? 'The answer.' : 'Done.', headers: HEADERS, content: schema && json(schema) },
      default: { description: 'A refusal.', content: json(authzen ? Type.String() : SignedError) },
    },
  }
}

export const openApiPathOf = ({ path, authzen }: Route): string =>
  (authzen ? '' : '/v2') + path.replace(/:(\w+)/g, '{$1}')

export function openApiDocument(): OpenApi {
  const components = new Components()
  const paths: OpenApi['paths'] = {}
  for (const route of ROUTES) {
    const path = openApiPathOf(route)
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(route, components) }
  }
  const token = { type: 'http', scheme: 'bearer', bearerFormat: 'JWT', description: 'Self-signed with EdDSA.' }
  return {
    openapi: '3.1.0',
    info: { title: 'Countersign', version: manifest.version, description: DESCRIPTION },
    // Relative to this document, so that it holds below a proxy's prefix.
    servers: [{ url: '.' }],
    // A request may also be signed in its body, or be anonymous.
    security: [{}, { token: [] }],
    paths,
    components: { schemas: components.schemas, securitySchemes: { token } },
  }
}
