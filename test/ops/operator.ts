// What the tests and drills of operations share: the operator's client, and a few writes.
import assert from 'node:assert/strict'
import { readFileSync, statSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { Client } from '../../src/client/index.ts'
import { native } from '../../src/crypto/native.ts'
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

/** Runs a command that must fail with one line, and gives the line. */
export async function failureOf(args, options = {}) {
  const { stdout, stderr, code } = await countersign(args, { timeout: 30_000, ...options })
  assert.deepEqual(
    { stdout, code, lines: stderr.trimEnd().split('\n').length },
    { stdout: '', code: 2, lines: 1 },
    stderr,
  )
  return stderr
}

export const refusalToServe = (folder, ...flags) => failureOf(['serve', '--port', '0', '--data', folder, ...flags])

export const modeOf = (path) => (statSync(path).mode & 0o777).toString(8)

/** Waits for what another process does in its own time. The test's timeout bounds it. */
export async function until(condition) {
  while (!(await condition())) await Bun.sleep(5)
}

/** A connection for what `fetch` cannot send. `closed` gives all that the server said. */
export function rawConnection(server, text) {
  const socket = connect(Number(new URL(server.url).port), '127.0.0.1')
  const raw = { socket, received: '', closed: undefined }
  socket.on('data', (chunk) => {
    raw.received += chunk
  })
  // Being cut off is what these connections are for.
  socket.on('error', () => {})
  raw.closed = new Promise((resolve) => socket.on('close', () => resolve(raw.received)))
  socket.write(text)
  return raw
}
