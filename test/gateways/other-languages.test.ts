// The recipes of docs/other-languages.md, as they are written there, against a sandbox and against a relay that cheats.
import { afterAll, describe, expect, test } from 'bun:test'
import { writeFileSync } from 'node:fs'
import { native } from '../../src/crypto/native.ts'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { seal } from '../../src/crypto/proof.ts'
import { tokenOf } from '../api/raw-ledger.ts'
import { keyIn } from '../ops/operator.ts'
import { installCommand, serveProcess, temporaryFolder } from '../support/cli.ts'
import { blocksIn } from '../support/proxies.ts'

const runs = (...command) => Boolean(Bun.which(command[0])) && Bun.spawnSync(command).success
const RECIPES = [
  ['python', '/usr/bin/python3', runs('/usr/bin/python3', '-c', 'import cryptography')],
  ['bash', 'bash', runs('openssl', 'version')],
]
const hasTools = runs('jq', '--version') && runs('curl', '--version')

const folder = temporaryFolder()
const server = await serveProcess(['--sandbox'], { cwd: folder.path })
const PATH = installCommand(folder)

const honest = (send) => send()
let cheat = honest
const relay = Bun.serve({
  hostname: '127.0.0.1',
  port: 0,
  async fetch(request) {
    const { pathname } = new URL(request.url)
    const { method, headers } = request
    const url = new URL(pathname, server.url).href
    if (method === 'GET') return fetch(url, { headers })
    const sent = { url, body: await request.text(), authorization: headers.get('authorization') }
    const send = async (change = () => ({})) => {
      const { url, body, authorization } = { ...sent, ...change(sent) }
      return (await fetch(url, { method, body, headers: { authorization, 'x-ledger': 'demo' } })).json()
    }
    return Response.json(await cheat(send))
  },
})
afterAll(async () => {
  relay.stop(true)
  await server.stop()
  folder[Symbol.dispose]()
})

const block = (language) => blocksIn('other-languages.md', language)[0].replaceAll('127.0.0.1:3000', relay.url.host)

function claimingAllow({ data, meta }) {
  const [proof] = meta.proofs
  const custom = { ...proof.custom, effect: 'allow', check: { ...proof.custom.check, granted: true } }
  return { data, meta: { proofs: [{ ...proof, custom }] } }
}

const FORGED = /InvalidSignature|Signature Verification Failure/
const OTHER = /about another question/
const CHEATS = {
  'a changed effect': [FORGED, async (send) => claimingAllow(await send())],
  'an answer by another key': [
    FORGED,
    async (send) => seal(native, [], [generateKeyPair()], claimingAllow(await send()).meta.proofs[0].custom),
  ],
  'an answer about another wallet': [OTHER, (send) => send(({ url }) => ({ url: url.replace('south', 'north') }))],
  'an answer about another action': [OTHER, (send) => send(({ body }) => ({ body: body.replace('spend', 'read') }))],
  'an answer to an earlier nonce': [OTHER, (send) => send(({ body }) => ({ body: body.replace(/\w{32}/, 'old') }))],
  'an answer about another caller': [
    OTHER,
    (send) =>
      send(() => ({
        authorization: `Bearer ${tokenOf(keyIn(folder.file(server.data), 'keys/admin.json'), { aud: 'demo' })}`,
      })),
  ],
}

for (const [language, interpreter, isInstalled] of RECIPES) {
  if (!hasTools || !isInstalled) console.warn('Skipping a recipe: install curl, jq, openssl and python3-cryptography.')
  describe.skipIf(!hasTools || !isInstalled)(`the ${language} recipe`, () => {
    async function run(wallet, relaying) {
      cheat = relaying
      writeFileSync(folder.file('recipe'), block(language))
      const child = Bun.spawn(['bash', '-c', `${block('sh')}${wallet && `WALLET=${wallet}`} ${interpreter} recipe`], {
        cwd: folder.path,
        env: { PATH },
        stderr: 'pipe',
      })
      const [printed, errors, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited])
      return { printed, errors, code }
    }

    test('prints the effect, and succeeds for allow alone', async () => {
      expect(await run('', honest)).toMatchObject({ printed: 'allow\n', code: 0 })
      expect(await run('till@south', honest)).toMatchObject({ printed: 'deny\n', code: 1 })
    })

    test.each(Object.entries(CHEATS))('refuses %s', async (_, [cause, relaying]) => {
      const { printed, errors, code } = await run('till@south', relaying)
      expect(errors).toMatch(cause)
      expect(printed).toBe('')
      expect(code).not.toBe(0)
    })
  })
}
