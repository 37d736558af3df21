// Measures a ledger that is busy: plans beside other writes, revocations behind long ones, long histories and shared
// policies. `npm run bench:busy -- [SHAPE...]` prints a Markdown table. BENCH_SCALE=0.1 gives a quick, small run.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import process from 'node:process'
import { Client } from '../../src/client/client.ts'
import type { Writes } from '../../src/client/writes.ts'
import { native } from '../../src/crypto/native.ts'
import { generateKeyPair } from '../../src/crypto/portable.ts'
import type { SentWrite } from '../../src/schema/changes.ts'
import { DRY_RUN } from '../../src/schema/dry-run.ts'
import { median } from './report.ts'

type Row = [work: string, value: string]

const SCALE = Number(process.env.BENCH_SCALE ?? 1)
const PROGRAM = process.env.BENCH_EXECUTABLE
  ? [process.env.BENCH_EXECUTABLE]
  : [process.execPath, join(import.meta.dir, '../../src/main.ts')]

const scaled = (count: number): number => Math.ceil(count * SCALE)
const times = <Item>(length: number, item: (at: number) => Item): Item[] => Array.from({ length }, (_, at) => item(at))
const seconds = (milliseconds: number): string => `${(milliseconds / 1000).toFixed(2)} s`

async function timed(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now()
  await work()
  return performance.now() - began
}

/** A closed server of its own, on loopback. */
class Bank implements AsyncDisposable {
  readonly #folder = mkdtempSync(join(tmpdir(), 'countersign-busy-'))
  readonly #keyFile = join(this.#folder, 'data', 'operator.json')
  readonly #server = Bun.spawn([...PROGRAM, 'serve', '--port', '0', '--json', '--data', join(this.#folder, 'data')], {
    stderr: 'ignore',
  })
  client!: Client

  static async start(): Promise<Bank> {
    const bank = new Bank()
    let printed = ''
    for await (const chunk of bank.#server.stdout.values({ preventCancel: true })) {
      printed += Buffer.from(chunk)
      if (printed.endsWith('}\n')) break
    }
    const { url, systemKey } = JSON.parse(printed)
    bank.client = new Client({ url, systemKey, backend: native, key: JSON.parse(readFileSync(bank.#keyFile, 'utf8')) })
    return bank
  }

  async write(writes: SentWrite[]): Promise<void> {
    for (let at = 0; at < writes.length; at += 5000) await this.client.change({ writes: writes.slice(at, at + 5000) })
  }

  layout(record: string, data: object[]): string {
    const path = join(this.#folder, 'layout.json')
    writeFileSync(path, JSON.stringify({ values: [{ record, values: data.map((one) => ({ data: one })) }] }))
    return path
  }

  async run(...args: string[]): Promise<{ code: number; stdout: string }> {
    const child = Bun.spawn([...PROGRAM, ...args, '--url', this.client.url, '--key', this.#keyFile])
    return { stdout: await child.stdout.text(), code: await child.exited }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#server.kill()
    await this.#server.exited
    rmSync(this.#folder, { recursive: true })
  }
}

const wallets = (writes: Writes, prefix: string, count: number): SentWrite[] =>
  times(count, (at) => writes.create('wallet', { handle: `${prefix}-${at}` }))

const newSigner = (writes: Writes, handle: string): SentWrite =>
  writes.create('signer', { handle, format: 'ed25519-raw', public: generateKeyPair().public })

async function besideWrites(): Promise<Row[]> {
  await using bank = await Bank.start()
  const [count, tries] = [scaled(6000), Math.max(2, scaled(10))]
  const writes = bank.client.writes()
  await bank.write(wallets(writes, 'own', count))
  const began = performance.now()
  const others: Promise<unknown>[] = []
  const noise = setInterval(() => {
    while (others.length < (performance.now() - began) / 10)
      others.push(bank.client.send(writes.create('wallet', { handle: `other-${others.length}` })))
  }, 10)
  const rows: Row[] = []
  for (const command of ['plan', 'apply', 'export', 'lint']) {
    const durations: number[] = []
    for (let round = 0; round < tries; round++) {
      const data = times(count, (at) => ({ handle: `own-${at}`, custom: at < 100 ? { round } : undefined }))
      const files = command === 'plan' || command === 'apply' ? [bank.layout('wallet', data)] : []
      const start = performance.now()
      if ((await bank.run(command, ...files)).code === 0) durations.push(performance.now() - start)
    }
    const value = `${durations.length} of ${tries} succeed; median ${seconds(median(durations))}`
    rows.push([`\`${command}\`, from ${count} wallets, beside 100 unrelated writes a second`, value])
  }
  clearInterval(noise)
  await Promise.all(others)
  return rows
}

/** Each wallet also has a keeper among the staff, who keeps `spend`, so no two neighbours have the same rules. */
async function planOfSharedPolicy(staff: number, count: number): Promise<number> {
  await using bank = await Bank.start()
  const writes = bank.client.writes()
  const policy = (action: string[]): object => ({
    handle: 'shared',
    schema: 'access',
    record: 'wallet',
    values: [{ action: { $in: action }, signer: { $circle: 'staff' } }],
  })
  const access = (at: number): object[] => [
    { policy: 'shared' },
    { action: 'spend', signer: { handle: `s${at % staff}` } },
  ]
  await bank.write([
    writes.create('circle', { handle: 'staff' }),
    writes.create('policy', policy(['read', 'spend'])),
    ...times(staff, (at) => [newSigner(writes, `s${at}`), writes.link({ circle: 'staff', signer: `s${at}` })]).flat(),
    ...times(count, (at) => writes.create('wallet', { handle: `w${at}`, access: access(at) })),
  ])
  const began = performance.now()
  const { stdout } = await bank.run('plan', bank.layout('policy', [policy(['read'])]), '--json')
  const duration = performance.now() - began
  const { complete, access: changes } = JSON.parse(stdout) as { complete: boolean; access: Record<string, string[]>[] }
  const pairs = changes.reduce((sum, { signers = [], handles = [] }) => sum + signers.length * handles.length, 0)
  if (!complete || pairs !== (staff - 1) * count) throw new Error(`The plan tells of ${pairs} losses.`)
  return duration
}

async function sharedPolicy(): Promise<Row[]> {
  const [staff, count] = [scaled(300), scaled(3000)]
  const small = await planOfSharedPolicy(staff, count)
  const large = await planOfSharedPolicy(10 * staff, 10 * count)
  return [
    [`\`plan\` of a policy shared by ${staff} staff and ${count} wallets`, seconds(small)],
    ['The same at ten times both', `${seconds(large)}, ${(large / small).toFixed(1)} times as long`],
  ]
}

async function revocations(): Promise<Row[]> {
  await using bank = await Bank.start()
  const { client } = bank
  const count = scaled(10_000)
  const nadia = await client.send(newSigner(client.writes(), 'nadia'))
  if (!nadia) throw new Error('The signer was not created.')

  /** The longest wait of the changes of status that are sent one after another until `load` ends. */
  async function longestWaitDuring(load: Promise<unknown>): Promise<string> {
    let isOver = false
    const over = load.finally(() => {
      isOver = true
    })
    const waits: number[] = []
    while (!isOver && nadia) {
      const proof = client.writes().prove('signers/nadia', nadia, { status: waits.length % 2 ? 'inactive' : 'revoked' })
      waits.push(await timed(() => client.change({ writes: [proof] })))
      await Bun.sleep(20)
    }
    await over
    return `longest of ${waits.length}: ${Math.round(Math.max(...waits))} ms`
  }

  // Made ready beforehand, so that this process has nothing to do while it measures.
  const ready = (set: object): (() => Promise<void>) => {
    const body = JSON.stringify(set)
    return async () => {
      const headers = { authorization: `Bearer ${client.token()}` }
      const response = await fetch(`${client.url}/changes`, { method: 'POST', headers, body })
      if (!response.ok) throw new Error(await response.text())
      await response.bytes()
    }
  }
  const dryRun = ready({ writes: wallets(client.writes(DRY_RUN), 'tried', count), dryRun: true })
  const sets = times(5, (at) => ready({ writes: wallets(client.writes(), `set${at}`, count) }))
  const all = (some: typeof sets): Promise<unknown> => Promise.all(some.map((send) => send()))
  return [
    ['A revocation on an idle server', await longestWaitDuring(Bun.sleep(1000))],
    [`A revocation during a dry run of ${count} writes`, await longestWaitDuring(dryRun())],
    [`A revocation during one change set of ${count} writes`, await longestWaitDuring(all(sets.slice(0, 1)))],
    ['A revocation behind four such change sets', await longestWaitDuring(all(sets.slice(1)))],
  ]
}

async function statusChanges(): Promise<Row[]> {
  await using bank = await Bank.start()
  const { client } = bank
  async function flip(handle: string, count: number): Promise<number> {
    await client.send(client.writes().create('wallet', { handle }))
    const wallet = await client.read(handle)
    const writes = times(count, (at) => client.writes().prove(handle, wallet, { status: at % 2 ? 'active' : 'frozen' }))
    return timed(() => client.change({ writes }))
  }
  const count = scaled(2100)
  await flip('warm', count)
  const [few, many] = [await flip('few', count), await flip('many', 4 * count)]
  let changes = 0
  const paging = await timed(async () => {
    for (let index = 0; changes === index * 20; index++)
      changes += (await client.list('wallets/few/changes', { 'page.index': index })).length
  })
  return [
    [`${count} status changes to one wallet`, seconds(few)],
    ['Four times as many', `${seconds(many)}, ${(many / few).toFixed(1)} times as long`],
    ['The history of the first, at the default page size', `${changes} changes in ${seconds(paging)}`],
  ]
}

const SHAPES: Record<string, () => Promise<Row[]>> = {
  writes: besideWrites,
  policy: sharedPolicy,
  revocations,
  statuses: statusChanges,
}

const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SHAPES)
console.log('| Work | Measured |\n|---|---|')
for (const name of asked) {
  const shape = SHAPES[name]
  if (!shape) throw new Error(`The shapes are ${Object.keys(SHAPES).join(', ')}.`)
  for (const row of await shape()) console.log(`| ${row.join(' | ')} |`)
}
