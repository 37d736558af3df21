// From a sheet to the ledger, through the command line.
import { expect, test } from 'bun:test'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Client, generateKeyPair } from '../../src/client/index.ts'
import { countersign, PROGRAM, serveProcess, temporaryFolder } from '../support/cli.ts'
import { startServer } from '../support/server.ts'

const KEYS = Object.fromEntries(['ana', 'bo', 'cy', 'di'].map((name) => [name, generateKeyPair().public]))
const staff = (rows) =>
  `handle,public,circles,until\n${Object.entries(rows)
    .map(([name, rest]) => `${name},${KEYS[name]},${rest}\n`)
    .join('')}`

const ACCESS = `values:
  - record: circle
    values: [{ data: { handle: tellers, custom: { floor: 2 }, access: [{ action: read, signer: { $circle: tellers } }] } }]
  - record: policy
    values:
      - data:
          handle: counter
          schema: access
          record: wallet
          values: [{ action: spend, signer: { $circle: tellers }, filter: { meta.status: { $nin: [frozen] } } }]
        meta: { status: active }`

async function office() {
  const folder = temporaryFolder()
  const server = startServer({ mode: 'closed' })
  const env = { COUNTERSIGN_URL: server.url, COUNTERSIGN_SECRET: server.operator.secret, TZ: 'America/Lima' }
  const run = async (line) => {
    const { code, stdout, stderr } = await countersign(line.split(' '), { cwd: folder.path, env })
    expect(code, stderr).toBe(0)
    return stdout
  }
  const client = await Client.connect({ url: server.url, key: server.operator })
  writeFileSync(folder.file('access.yaml'), ACCESS)
  await run('apply access.yaml')
  return {
    run,
    client,
    async importTo(name, sheet, command = 'signers') {
      writeFileSync(folder.file('sheet.csv'), sheet)
      writeFileSync(folder.file(name), await run(`import ${command} sheet.csv`))
    },
    membersOf: async (circle) => (await Array.fromAsync(client.members(circle))).map(({ data }) => data.signer).sort(),
    [Symbol.dispose]() {
      server.close()
      folder[Symbol.dispose]()
    },
  }
}

test('leavers lose their circles, and nothing else changes', async () => {
  using hr = await office()
  const { run, client, importTo, membersOf } = hr
  const tellers = await client.read('circles/tellers')
  await importTo('staff.json', staff({ ana: 'tellers,2099-06-30', bo: '"tellers,vault",2099-06-30', cy: 'night,' }))
  await run('apply staff.json --prune')
  await importTo('others.yaml', staff({ di: 'cleaners,' }), 'signers --source contractors --format yaml')
  await run('apply others.yaml --prune')
  expect(await Promise.all(['tellers', 'vault', 'night'].map(membersOf))).toEqual([['ana', 'bo'], ['bo'], ['cy']])
  expect((await client.membership('tellers', 'ana')).data.until).toBe('2099-07-01T04:59:59.999Z')
  for (const files of ['access.yaml staff.json', 'staff.json access.yaml']) {
    expect(JSON.parse(await run(`plan ${files} --prune --json`)).records).toEqual([])
  }

  // Ana stays on, Bo is gone and Cy's cell is empty, so the sheet no longer mentions vault or night.
  await importTo('staff.json', staff({ ana: 'tellers,', cy: ',' }))
  const { strays } = JSON.parse(await run('plan staff.json --json'))
  expect(strays.map(({ circle, signer }) => `${circle} ${signer}`).sort()).toEqual([
    'night cy',
    'tellers bo',
    'vault bo',
  ])
  expect(await run('apply staff.json --prune')).not.toMatch(/remain.*(vault|night)/)
  const circles = ['tellers', 'vault', 'night', 'cleaners', 'admins']
  expect(await Promise.all(circles.map(membersOf))).toEqual([['ana'], [], [], ['di'], ['operator']])
  expect((await client.membership('tellers', 'ana')).data.until).toBeUndefined()
  expect((await client.read('circles/tellers')).hash).toBe(tellers.hash)

  await importTo('staff.json', staff({ ana: ',' }))
  await run('apply staff.json --prune')
  expect(await membersOf('tellers')).toEqual([])
})

test('wallets get their policy, status, labels and text', async () => {
  using hr = await office()
  const { run, client, importTo } = hr
  await importTo('staff.json', staff({ ana: 'tellers,' }))
  const sheet = 'Handle;Policy;Status;Labels;custom.code\n001;counter;;cash, eur;{{007}}\n002;counter;Frozen;;1.10\n'
  await importTo('wallets.yaml', sheet, 'wallets --format yaml')
  await run('apply staff.json wallets.yaml')
  expect((await client.search('wallet', 'spend', { as: 'ana' })).handles).toEqual(['001'])
  expect(await client.read('001')).toMatchObject({
    data: { custom: { code: '{{007}}' } },
    meta: { labels: ['cash', 'eur'] },
  })
  expect((await client.read('002')).data.custom).toEqual({ code: '1.10' })
})

test('a sheet with faults names each row, and prints no layout', async () => {
  const stdin = Buffer.from('handle\na b\nok\nok\n')
  const { code, stdout, stderr } = await countersign(['import', 'wallets', '-'], { stdin })
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' })
  expect(stderr).toMatch(/row 2: handle 'a b'.*\n.*row 4: handle 'ok' is a duplicate of row 3/)
})

test("the manual's example prints what it shows", async () => {
  using folder = temporaryFolder()
  await using server = await serveProcess(['--sandbox'], { cwd: folder.path })
  const page = readFileSync(join(import.meta.dir, '../../docs/spreadsheets.md'), 'utf8')
  const [sheet, transcript] = [...page.matchAll(/^```\w+\n(.*?)^```/gms)].map(([, text]) => text)
  writeFileSync(folder.file('hr.csv'), sheet)
  const program = `countersign() { ${PROGRAM.map(Bun.$.escape).join(' ')} "$@" 2>&3; }; exec 3>&1`
  const script = ['set -e', program, ...transcript.match(/(?<=^\$ ).*/gm)].join('\n')
  const printed = await Bun.$`bash -c ${script}`
    .cwd(folder.path)
    .env({ ...process.env, COUNTERSIGN_URL: server.url })
    .text()
  for (const part of transcript.replace(/^\$ .*\n/gm, '').split('…')) expect(printed).toContain(part)
})
