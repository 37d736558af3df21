// The examples in the README and the manual, run as they are written beside a fresh sandbox.
import { expect, test } from 'bun:test'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { PROGRAM, serveProcess, temporaryFolder } from './support/cli.ts'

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
