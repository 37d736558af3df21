// The peers, each set up to answer the bank's question with the settings that its documentation gives for speed.
import { mkdirSync, writeFileSync } from 'node:fs'
import { toUrlSafe } from '../../src/crypto/base64.ts'
import { native } from '../../src/crypto/native.ts'
import {
  CONDITIONS,
  circleOf,
  circlesIn,
  keyOf,
  PAYMENT,
  POLICIES,
  policyOf,
  type Question,
  signerAt,
  walletAt,
} from './bank.ts'
import { freePort, type Program, type Sample } from './measure.ts'
import { tokenOf } from './ours.ts'

const FIRST: Question = { signer: 0, wallet: 0, granted: true }

const jwkOf = (name: string): object => ({ kty: 'OKP', crv: 'Ed25519', x: toUrlSafe(keyOf(name).public) })

const entries = <Value>(count: number, entry: (index: number) => [string, Value]): Record<string, Value> =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => entry(index)))

const REGO = `package bank

may(who, what) if data.wallets[what].owner == who

may(who, what) if data.policies[data.wallets[what].policy][data.signers[who].circle]

default granted := false

granted if may(input.signer, input.wallet)

once := io.jwt.encode_sign({"alg": "EdDSA"}, {"granted": granted, "signer": input.signer, "wallet": input.wallet}, data.key) if {
	io.jwt.verify_eddsa(input.token, data.signers[input.signer].key)
}

paid := input.context

signer := data.signers[input.signer]

wallet := data.wallets[input.wallet]

${CONDITIONS.map(({ rego }) => `denied if { ${rego} }`).join('\n\n')}

default allowed := false

allowed if {
	granted
	not denied
}

controlled := io.jwt.encode_sign({"alg": "EdDSA"}, {"granted": allowed, "signer": input.signer, "wallet": input.wallet, "context": paid}, data.key) if {
	io.jwt.verify_eddsa(input.token, signer.key)
}

twice := [once, io.jwt.encode_sign({"alg": "EdDSA"}, {"action": "spend", "record": "wallet"}, data.key)]
`

export const opaUnsigned = ({ signer, wallet, granted }: Question): Sample => ({
  path: '/v1/data/bank/granted',
  body: { input: { signer: signerAt(signer), wallet: walletAt(wallet) } },
  isRight: ({ result }: { result: boolean }) => result === granted,
})

/** Our answer has two signatures, but that of its rule is reused for a second, which OPA has no way to do. */
export const opaSigned = (
  signs: 'once' | 'twice' | 'controlled',
  { signer, wallet, granted }: Question,
  nonce: number,
): Sample => ({
  path: `/v1/data/bank/${signs}`,
  body: {
    input: {
      signer: signerAt(signer),
      wallet: walletAt(wallet),
      token: tokenOf(keyOf(signerAt(signer)), { nonce }),
      context: signs === 'controlled' ? PAYMENT : undefined,
    },
  },
  isRight({ result }: { result: string | string[] }) {
    const [header, claims = '', signature = ''] = String([result].flat()[0]).split('.')
    const holds = native.verify(
      { text: `${header}.${claims}` },
      Buffer.from(signature, 'base64url').toString('base64'),
      keyOf('opa').public,
    )
    return holds && JSON.parse(Buffer.from(claims, 'base64url').toString()).granted === granted
  },
})

export function opa(folder: string, wallets: number): Program {
  const data = {
    key: { ...jwkOf('opa'), d: toUrlSafe(keyOf('opa').secret) },
    policies: entries(POLICIES, (index) => [
      `p${index}`,
      Object.fromEntries(circlesIn(index).map((circle) => [circle, true])),
    ]),
    signers: entries(wallets, (index) => [
      signerAt(index),
      { circle: circleOf(index), key: JSON.stringify(jwkOf(signerAt(index))) },
    ]),
    wallets: entries(wallets, (index) => [
      walletAt(index),
      { owner: signerAt(index), policy: policyOf(index), status: 'created', labels: [] },
    ]),
  }
  mkdirSync(folder, { recursive: true })
  writeFileSync(`${folder}/data.json`, JSON.stringify(data))
  writeFileSync(`${folder}/bank.rego`, REGO)
  const flags = ['--skip-version-check', '--log-level=error', '--optimize-store-for-read-speed']
  return {
    command: (port) => [
      'opa',
      'run',
      '--server',
      `--addr=127.0.0.1:${port}`,
      ...flags,
      `${folder}/data.json`,
      `${folder}/bank.rego`,
    ],
    probe: opaUnsigned(FIRST),
  }
}

/** Cerbos keeps no data, so the caller has looked the signer's circle and the wallet's rules up for it. */
export const cerbosCheck = ({ signer, wallet, granted }: Question): Sample => ({
  path: '/api/check/resources',
  body: {
    principal: { id: signerAt(signer), roles: ['signer'], attr: { circle: circleOf(signer) } },
    resources: [
      {
        actions: ['spend'],
        resource: {
          kind: 'wallet',
          id: walletAt(wallet),
          attr: { owner: signerAt(wallet), circles: circlesIn(wallet % POLICIES) },
        },
      },
    ],
  },
  isRight: ({ results }: { results: { actions: { spend: string } }[] }) =>
    results[0]?.actions.spend === (granted ? 'EFFECT_ALLOW' : 'EFFECT_DENY'),
})

export function cerbosControlled(question: Question): Sample {
  const sample = cerbosCheck(question)
  for (const { resource } of (sample.body as { resources: { resource: { kind: string; attr: object } }[] }).resources) {
    resource.kind = 'controlled'
    Object.assign(resource.attr, PAYMENT, { status: 'created', labels: [], payee: { stored: false } })
  }
  return sample
}

export function cerbos(folder: string): Program {
  const condition = { match: { expr: 'R.attr.owner == P.id || P.attr.circle in R.attr.circles' } }
  const rules = [{ actions: ['spend'], effect: 'EFFECT_ALLOW', roles: ['signer'], condition }]
  const denials = CONDITIONS.map(({ cerbos: expr }) => ({
    ...rules[0],
    effect: 'EFFECT_DENY',
    condition: { match: { expr } },
  }))
  mkdirSync(`${folder}/policies`, { recursive: true })
  for (const [resource, all] of Object.entries({ wallet: rules, controlled: [...rules, ...denials] })) {
    const policy = { apiVersion: 'api.cerbos.dev/v1', resourcePolicy: { version: 'default', resource, rules: all } }
    writeFileSync(`${folder}/policies/${resource}.json`, JSON.stringify(policy))
  }
  const command = (port: number): string[] => {
    const config = {
      server: {
        httpListenAddr: `127.0.0.1:${port}`,
        grpcListenAddr: `127.0.0.1:${freePort()}`,
        metricsEnabled: false,
        apiExplorerEnabled: false,
      },
      storage: { driver: 'disk', disk: { directory: `${folder}/policies`, watchForChanges: false } },
      schema: { enforcement: 'none' },
      audit: { enabled: false },
      telemetry: { disabled: true },
    }
    writeFileSync(`${folder}/config.yaml`, JSON.stringify(config))
    return ['cerbos', 'server', `--config=${folder}/config.yaml`, '--log-level=error']
  }
  return { command, probe: cerbosCheck(FIRST) }
}

export const bareCheck = ({ path, body }: Sample): Sample => ({
  path,
  body,
  isRight: ({ holds, digest, result }: { holds: boolean; digest: string; result: string }) =>
    holds && native.verify({ hex: digest }, result, keyOf('bare').public),
})

export const bare = (probe: Sample): Program => ({
  command: (port) => [process.execPath, `${import.meta.dir}/bare.ts`, `${port}`],
  probe: bareCheck(probe),
})

/** A write as OPA takes it: into memory, unsigned. */
export const opaWrite = async (origin: string): Promise<boolean> =>
  (await fetch(`${origin}/v1/data/symbols/${crypto.randomUUID()}`, { method: 'PUT', body: '{"factor":100}' })).ok
