// The examples in the README and the manual, run as they are written beside a fresh sandbox.
import { expect, test } from 'bun:test'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { installCommand, PROGRAM, serveProcess, spawn, temporaryFolder } from './support/cli.ts'

const root = join(import.meta.dir, '..')
const read = (page) => readFileSync(join(root, page), 'utf8')
const blocksOf = (page, languages) => [
  ...read(page).matchAll(new RegExp(`^\`\`\`(${languages})\\n(.*?)^\`\`\``, 'gms')),
]
const here = (text, { url }) => text.replaceAll('http://127.0.0.1:3000', new URL(url).origin)

/** A transcript's commands, and a pattern for what they print. `…` stands for any text. */
function transcript(text) {
  const isCommand = (line) => /^(\$ | {4})/.test(line)
  const lines = text.trimEnd().split('\n')
  const printed = lines.filter((line) => !isCommand(line)).join('\n')
  return {
    commands: lines
      .filter(isCommand)
      .join('\n')
      .replace(/^\$ (npx )?/gm, ''),
    pattern: printed.split('…').map(RegExp.escape).join('[^]*?'),
  }
}

test.each([
  ['README.md', 'console'],
  ['docs/api.md', 'console'],
  ['docs/auditing.md', 'console|sh'],
  ['docs/authzen.md', 'console'],
  ['docs/payments.md', 'console'],
  ['docs/questions.md', 'console|sh'],
  ['docs/review.md', 'console|sh'],
])('the commands in %s print what it shows', async (page, languages) => {
  using folder = temporaryFolder()
  await using server = await serveProcess(['--sandbox'], { cwd: folder.path })
  const parts = blocksOf(page, languages).map(([, language, text]) =>
    language === 'sh' ? { commands: `{ ${text} } > /dev/null`, pattern: '' } : transcript(text),
  )
  const script = [
    `set -e; countersign() { ${PROGRAM.map(Bun.$.escape).join(' ')} "$@"; }`,
    ...parts.map(({ commands }) => here(commands, server)),
  ]
  const shell = Bun.spawn(['bash', '-c', script.join('\n')], {
    cwd: folder.path,
    env: { ...process.env, COUNTERSIGN_URL: server.url },
  })
  const patterns = parts.map(({ pattern }) => pattern).filter(Boolean)
  expect(patterns).not.toBeEmpty()
  expect(await shell.stdout.text()).toMatch(new RegExp(`^${patterns.join('\\n')}\\n?$`))
  expect(await shell.exited).toBe(0)
})

test('the tutorial works from an empty folder', async () => {
  using folder = temporaryFolder()
  using bin = temporaryFolder()
  const [serve, ...steps] = blocksOf('docs/tutorial.md', 'console|sh').map(([, language, text]) =>
    language === 'sh' ? { commands: text } : transcript(text),
  )
  expect(serve.commands).toBe('countersign serve')
  const server = spawn(['serve', '--port', '0'], { cwd: folder.path })
  try {
    let banner = ''
    for await (const chunk of server.stdout.values({ preventCancel: true })) {
      banner += Buffer.from(chunk)
      if (banner.includes('Try a check')) break
    }
    const [, url, systemKey] = /serving (\S+).*System key +(\S+)/s.exec(banner)
    expect(banner.replace(new URL(url).origin, 'http://127.0.0.1:3000')).toMatch(new RegExp(`^${serve.pattern}$`))

    const [settings] = steps.map(({ commands }) => commands.replace('the system key that serve printed', systemKey))
    const expectPrinted = async (some) => {
      const script = ['set -u', settings, ...some.map(({ commands }) => commands)].join('\n')
      const env = { PATH: installCommand(bin), COUNTERSIGN_URL: url }
      const shell = Bun.spawn(['bash', '-c', script], { cwd: folder.path, env })
      const patterns = some.flatMap(({ pattern }) => pattern ?? [])
      expect(await shell.stdout.text()).toMatch(new RegExp(`^${patterns.join('\\n')}\\n?$`))
      expect(await shell.exited).toBe(0)
    }
    await expectPrinted(steps.slice(1, -1))
    server.kill()
    await server.exited
    await expectPrinted(steps.slice(-1))
  } finally {
    server.kill()
    await server.exited
  }
})

test("the README's program is ten lines, and works", async () => {
  using folder = temporaryFolder()
  await using server = await serveProcess(['--sandbox'], { cwd: folder.path })
  const [[, , program]] = blocksOf('README.md', 'js')
  expect(program.trimEnd().split('\n')).toHaveLength(10)
  writeFileSync(
    folder.file('example.mjs'),
    here(program, server).replace("'countersign'", JSON.stringify(join(root, 'src/client/index.ts'))),
  )
  const child = Bun.spawn([process.execPath, 'example.mjs'], { cwd: folder.path, env: { NO_COLOR: '1' } })
  expect(await child.stdout.text()).toBe('true wallets/till@north\n')
})

test('every link between pages leads somewhere', () => {
  const pages = [
    'README.md',
    ...readdirSync(join(root, 'docs'))
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ]
  const links = pages.flatMap((page) =>
    [
      ...read(page)
        .replace(/^```.*?^```/gms, '')
        .matchAll(/\]\((?!http|#)([^)#]+)/g),
    ].map(([, target]) => join(dirname(page), target)),
  )
  expect(links).toContain('docs/api.md')
  expect(links.filter((link) => !existsSync(join(root, link)))).toEqual([])
})
