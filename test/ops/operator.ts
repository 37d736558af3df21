// What the tests and drills of operations share: the operator's client, and a few writes.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Client } from '../../src/client/index.ts'
import { native } from '../../src/proof/native.ts'
import { countersign } from '../support/cli.ts'

export const keyIn = (folder, name = 'operator.json') => JSON.parse(readFileSync(join(folder, name), 'utf8'))

/** A client that pins the system key which the server announced. */
export function operatorOf(server, options = {}) {
  const { url, systemKey } = server
  return new Client({ url, systemKey, backend: native, ...options, key: options.key ?? keyIn(server.data) })
}

export const addWallet = (client, handle, data = {}) =>
  client.send(client.writes().create('wallet', { handle, ...data }))

/** The record, or undefined if there is none. */
export const readOrMiss = (client, target) =>
  client.read(target).catch((error) => {
    if (error.reason !== 'record.not-found') throw error
  })

export async function auditOf(folder, ...flags) {
  const { stdout, stderr, code } = await countersign(['audit', '--data', folder, '--json', ...flags])
  if (stdout === '') throw new Error(`audit ended with ${code}: ${stderr}`)
  return { ...JSON.parse(stdout), code }
}

export const pageOf = (server, path, init) => fetch(server.url.replace(/\/v2$/, path), init)

/** The samples of /metrics, by name and labels. */
export async function metricsOf(server) {
  const lines = (await (await pageOf(server, '/metrics')).text()).split('\n').filter((line) => /^\w/.test(line))
  return Object.fromEntries(lines.map((line) => [line.replace(/ \S+$/, ''), Number(line.split(' ').at(-1))]))
}

export const jsonLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
