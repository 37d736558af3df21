// A server as a company runs it: behind nginx with HTTPS and a path prefix, with staff who sign in at a real provider.
import { readFileSync, writeFileSync } from 'node:fs'
import { Client, parseKey } from '../../src/client/index.ts'
import { staffAt } from '../logins/office.ts'
import { serveProcess, temporaryFolder } from '../support/cli.ts'
import { applied } from '../support/clients.ts'
import { startProvider } from '../support/provider.ts'
import { blocksIn, freePort, startNginx } from '../support/proxies.ts'

const supervisor = { $circle: 'supervisors' }

function recordsAt(issuer) {
  const control = { action: 'spend', when: 'amount > 10000', quorum: [supervisor], reason: 'A supervisor approves' }
  const freeze = { status: { $in: ['created', 'frozen'] }, quorum: [supervisor, supervisor] }
  const access = [{ action: 'read', signer: { handle: { $isNull: false } } }]
  return {
    ...staffAt(issuer),
    symbol: [{ data: { handle: 'usd', factor: 100, access } }],
    policy: [
      { data: { handle: 'large', schema: 'control', record: 'wallet', values: [control] } },
      { data: { handle: 'freeze', schema: 'status', record: 'wallet', values: [freeze] } },
    ],
  }
}

/** With the manual's block for a path prefix, and a certificate that no browser trusts. */
async function startProxy(folder, port, upstream) {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', 'tls.key']
  await Bun.$`openssl req -x509 ${key} -subj /CN=127.0.0.1 -out tls.crt`.cwd(folder.path).quiet()
  const block = blocksIn('operations.md', 'nginx').find((text) => text.includes('location /auth/'))
  const tls = `listen 127.0.0.1:${port} ssl; ssl_certificate tls.crt; ssl_certificate_key tls.key;`
  return startNginx(folder, freePort(), `${tls}\n${block.replace('127.0.0.1:3000', upstream)}`)
}

/** lena is a teller; omar and ines are supervisors and administrators. `entry` changes the provider's line in --issuers. */
export async function startCompany({ entry = {}, ...providerOptions } = {}) {
  await using held = new AsyncDisposableStack()
  const folder = held.use(temporaryFolder())
  const port = freePort()
  const base = `https://127.0.0.1:${port}/auth`
  const provider = held.use(await startProvider({ redirectUris: [`${base}/console/`], ...providerOptions }))
  const issuers = [
    { ...provider.entry, clientId: provider.clientId, payments: true, ...entry },
    { issuer: 'http://127.0.0.1:1', audience: 'has-no-client' },
  ]
  writeFileSync(folder.file('issuers.json'), JSON.stringify(issuers))
  const flags = ['--data', 'data', '--issuers', 'issuers.json', '--public-url', base]
  const { url } = held.use(await serveProcess(flags, { cwd: folder.path }))
  held.adopt(await startProxy(folder, port, new URL(url).host), (nginx) => {
    nginx.kill()
    return nginx.exited
  })
  const keyFile = folder.file('data/operator.json')
  const key = parseKey(readFileSync(keyFile))
  await applied({ url, key, ledger: 'main' }, recordsAt(provider.issuer))
  const operator = await Client.connect({ url, key })
  const stack = held.move()
  return {
    base,
    folder,
    provider,
    keyFile,
    operator,
    clientOf: async (name) => Client.connect({ url, token: await provider.tokenFor(name) }),
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  }
}
