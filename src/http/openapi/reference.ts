// /reference: the OpenAPI document as one page, with no script and nothing to fetch.
import type { Schema } from './components.ts'
import type { OpenApi, Operation } from './document.ts'

export const STYLES = `
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
nav a { margin-right: 1rem; display: inline-block }
details { border-top: 1px solid #8884; padding: .4rem 0 }
details > :not(summary) { margin-left: 1.1rem }
summary { cursor: pointer; overflow-wrap: anywhere }
summary code { margin-right: 1rem }
h4 { margin: .8rem 0 .2rem }
code, pre { font: 14px/1.5 ui-monospace, monospace }
pre { background: #8881; padding: .6rem; margin-top: 0; white-space: pre-wrap; overflow-wrap: anywhere }
td { padding: 0 1rem 0 0; vertical-align: top }`

const escaped = (text: string): string => text.replace(/[&<>"]/g, (one) => `&#${one.charCodeAt(0)};`)

const BOUNDS = ['format', 'pattern', 'minimum', 'maximum', 'maxLength', 'minItems', 'maxItems']

function boundsOf(schema: Schema): string {
  const bounds = BOUNDS.filter((name) => name in schema).map((name) => `${name} ${schema[name]}`)
  return bounds.length > 0 ? ` <small>(${escaped(bounds.join(', '))})</small>` : ''
}

function fieldsOf(schema: Schema, indent: string): string {
  const { properties = {}, additionalProperties: others, required = [] } = schema as Record<string, never>
  const inner = `${indent}  `
  const field = (name: string, value: unknown): string =>
    `${inner}${escaped(name)}: ${typeOf(value as Schema, inner)}\n`
  const fields = [
    ...Object.entries(properties).map(([name, one]) =>
      field((required as string[]).includes(name) ? name : `${name}?`, one),
    ),
    ...(typeof others === 'object' ? [field('[name]', others)] : []),
  ]
  return fields.length > 0 ? `{\n${fields.join('')}${indent}}` : 'object'
}

/** In a notation like TypeScript's. */
function typeOf(schema: Schema, indent = ''): string {
  const name = (schema.$ref as string | undefined)?.split('/').at(-1)
  if (name) return `<a href="#${name}">${name}</a>`
  const values = 'const' in schema ? [schema.const] : (schema.enum as unknown[] | undefined)
  if (values) return escaped(values.map((value) => JSON.stringify(value)).join(' | '))
  if (Array.isArray(schema.anyOf)) return schema.anyOf.map((one) => typeOf(one, indent)).join(' | ')
  if (schema.not) return 'absent'
  if (schema.type === 'array') return `[${typeOf(schema.items as Schema, indent)}]${boundsOf(schema)}`
  return schema.type === 'object' ? fieldsOf(schema, indent) : `${schema.type ?? 'any'}${boundsOf(schema)}`
}

function sectionOf(method: string, path: string, { summary, parameters, requestBody, responses }: Operation): string {
  const rows = parameters.map((one) => `<tr><td><code>${one.name}</code><td>${one.in}<td>${escaped(one.description)}`)
  const parts = Object.entries(responses).map(([status, { content }]) => ({
    title: status === 'default' ? 'Refusal' : `Answer ${status}`,
    content,
  }))
  if (requestBody) parts.unshift({ title: 'Body', content: requestBody.content })
  const bodies = parts.map(
    ({ title, content }) =>
      `<h4>${title}</h4><pre>${
        content
          ? Object.values(content)
              .map(({ schema }) => typeOf(schema))
              .join('')
          : 'no body'
      }</pre>`,
  )
  const heading = `<code><b>${method.toUpperCase()}</b> ${escaped(path)}</code> ${escaped(summary)}`
  return `<details><summary>${heading}</summary><table>${rows.join('')}</table>${bodies.join('')}</details>`
}

export function referencePageOf({ info, paths, components }: OpenApi): string {
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, one]) => ({ tag: one.tags[0], html: sectionOf(method, path, one) })),
  )
  const groups = Map.groupBy(operations, ({ tag }) => tag)
  const schemas = Object.entries(components.schemas).sort(([one], [other]) => one.localeCompare(other))
  return `<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${info.title} API</title><style>${STYLES}</style>
<h1>${info.title} ${info.version} API</h1><p>${escaped(info.description)}</p>
<nav>${[...groups.keys(), 'Types'].map((tag) => `<a href="#${tag}">${tag}</a>`).join('')}<a href="openapi.json">openapi.json</a></nav>
${[...groups].map(([tag, group]) => `<h2 id="${tag}">${tag}</h2>${group.map(({ html }) => html).join('\n')}`).join('\n')}
<h2 id="Types">Types</h2>
${schemas.map(([name, schema]) => `<h3 id="${name}">${name}</h3><pre>${typeOf(schema)}</pre>`).join('\n')}
</html>`
}
