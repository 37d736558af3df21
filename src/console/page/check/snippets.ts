// A check as code to copy. Neither form holds a secret key or a login token.
import type { Action, CheckOptions, Client } from '../../../client/index.ts'
import { bindingOf } from '../../../crypto/token.ts'

export interface CheckQuestion {
  target: string
  action: Action
  options: CheckOptions
}

export const CURL_MINUTES = 10

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`

/** The token is bound to this one request, so whoever gets the line can do nothing else with it. */
export async function curlOf(client: Client, { target, action, options }: CheckQuestion): Promise<string> {
  const { path, body } = client.question('check', target, { action, ...options })
  const headers: Record<string, string> = { 'x-ledger': client.ledger }
  if (client.key) {
    // Behind a proxy, the server knows itself by another address than the browser does.
    const { server } = (await client.request<{ server: string }>('GET', '')).answer.data
    const hsh = bindingOf(client.backend, { method: 'POST', url: new URL(`${server}/${path}`).href, headers, body })
    headers.authorization = `Bearer ${client.token(CURL_MINUTES * 60, hsh)}`
  }
  headers['content-type'] = 'application/json'
  return [
    `curl ${quoted(`${client.url}/${path}`)}`,
    ...Object.entries(headers).map(([name, value]) => `-H ${quoted(`${name}: ${value}`)}`),
    ...(client.hasLogin ? ['-H "authorization: Bearer $COUNTERSIGN_TOKEN"'] : []),
    `-d ${quoted(JSON.stringify(body))}`,
  ].join(' \\\n  ')
}

export function typeScriptOf(client: Client, { target, action, options }: CheckQuestion): string {
  const text = JSON.stringify
  const fields = Object.entries(options).flatMap(([name, value]) => (value ? `${name}: ${text(value)}` : []))
  const rest = fields.length > 0 ? `, { ${fields.join(', ')} }` : ''
  return [
    ...(client.key
      ? ['import { readFileSync } from "node:fs"', 'import { Client, parseKey } from "countersign"']
      : ['import { Client } from "countersign"']),
    '',
    'const client = await Client.connect({',
    `  url: ${text(client.url)},`,
    `  ledger: ${text(client.ledger)},`,
    `  systemKey: ${text(client.systemKey)},`,
    ...(client.key ? ['  key: parseKey(readFileSync("key.json")),'] : []),
    ...(client.hasLogin ? ['  token: process.env.COUNTERSIGN_TOKEN,'] : []),
    '})',
    `const { granted } = await client.check(${text(target)}, ${text(action)}${rest})`,
    'console.log(granted)',
  ].join('\n')
}
