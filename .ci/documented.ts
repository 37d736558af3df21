// Sends the documented request with real curl, backslash and all, and expects the documented answer.
import { deepEqual, equal } from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { Client, verify } from '../src/client/index.ts'

const [shared, url = ''] = process.argv.slice(2)
const { request, answer } = JSON.parse(readFileSync(`${shared}/vectors/documented.json`, 'utf8'))
const headers = ['-H', 'x-ledger: main', '-H', 'Content-Type: application/json']
const target = `${url}/wallets/alice/access/\\!check`
const got = JSON.parse(
  execFileSync('curl', ['-sS', '-X', 'POST', target, ...headers, '-d', JSON.stringify(request)], { encoding: 'utf8' }),
)

const { systemKey } = await Client.connect({ url })
const content = ({ hash, data }) => ({ hash, data })
deepEqual(got.data.map(content), answer.data.map(content))
for (const envelope of [got, ...got.data]) equal(verify(envelope, systemKey).verified, true)
