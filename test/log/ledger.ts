// What the tests of the log share.
import { join } from 'node:path'
import { native } from '../../src/crypto/native.ts'
import { seal } from '../../src/crypto/proof.ts'
import { addWallet, keyIn, operatorOf } from '../ops/operator.ts'
import { countersign, serveProcess } from '../support/cli.ts'

/** One revision for each wallet. */
export async function addWallets(client, prefix, count) {
  for (let at = 0; at < count; at++) await addWallet(client, `${prefix}-${at}`)
}

export const walletWrites = (client, prefix, count, data = {}) =>
  Array.from({ length: count }, (_, at) => client.writes().create('wallet', { handle: `${prefix}-${at}`, ...data }))

export const dataAt = async (client, path) => (await client.request('GET', path)).answer.data

/** Serves a folder, with a client for `key` and a way to run commands against it. */
export async function served(data, key = keyIn(data), flags = []) {
  const server = await serveProcess(['--data', data, ...flags])
  const run = (args, systemKey = server.systemKey) =>
    countersign([...args, '--url', server.url, '--system-key', systemKey])
  return { ...server, client: operatorOf(server, { key }), run, keyFile: join(data, 'operator.json') }
}

/** A proxy in front of a server from support/server.ts. `alter` is given each answer's path and text, and returns the text. */
export function proxyFor(server, alter) {
  const proxy = Bun.serve({
    hostname: '127.0.0.1',
    port: 0,
    async fetch(request) {
      const { pathname, search } = new URL(request.url)
      const response = await server.fetch(new URL(pathname + search, server.url), { headers: request.headers })
      const altered = await alter(pathname, await response.text())
      return altered instanceof Response ? altered : new Response(altered, response)
    },
  })
  return { url: `http://127.0.0.1:${proxy.port}/v2`, [Symbol.dispose]: () => proxy.stop(true) }
}

export const systemPairOf = ({ store }, ledger = 'main') => store.keyring.pairOf(store.ledger(ledger), 'system')

/** The answer with its data edited, and signed again as a dishonest server would. */
export function signedAgain(text, key, edit) {
  const { data, meta } = JSON.parse(text)
  edit(data)
  return JSON.stringify(seal(native, data, [key], meta.proofs[0].custom))
}
