// Writes dist/countersign-client: the client alone, as a package that does not install Bun or the server.
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import manifest from '../package.json' with { type: 'json' }

const OUT = 'dist/countersign-client'
const TYPES = 'dist/client/types'

const README = `# countersign-client

The client of Countersign, an authorization server for wallets. It signs each question, and accepts an answer only if
the ledger's system key signed it. It exports what \`countersign\` does, without the server. The manual is docs/client.md
in Countersign's repository.

\`\`\`js
import { Client, parseKey } from 'countersign-client'

const client = new Client({ url, key: parseKey(secret), systemKey })
if ((await client.check('wallets/till', 'spend')).granted) pay()
\`\`\`
`

const importsOf = (path: string): string[] =>
  [...readFileSync(path, 'utf8').matchAll(/(?:\bfrom |\bimport\()["']([@.\w][\w@./:-]*)["']/g)].map(
    ([, name = '']) => name,
  )

const isRelative = (name: string): boolean => name.startsWith('.')

/** The declarations that the client's own lead to, as paths from `TYPES`. */
function declarationsOfClient(): string[] {
  const paths = new Set(['client/index.d.ts'])
  for (const path of paths) {
    for (const name of importsOf(join(TYPES, path)).filter(isRelative)) {
      paths.add(join(dirname(path), name.replace(/\.js$/, '.d.ts')))
    }
  }
  return [...paths]
}

/** The packages that the files import, at the main package's versions. */
function dependenciesOf(files: string[]): Record<string, string> {
  const imported = files.flatMap(importsOf)
  const isImported = (name: string): boolean => imported.some((one) => `${one}/`.startsWith(`${name}/`))
  return Object.fromEntries(Object.entries(manifest.dependencies).filter(([name]) => isImported(name)))
}

await import('./build-library.ts')
rmSync(OUT, { recursive: true, force: true })
await Bun.build({ entrypoints: ['src/client/index.ts'], outdir: OUT, target: 'browser', packages: 'external' })

const declarations = declarationsOfClient()
for (const path of declarations) cpSync(join(TYPES, path), join(OUT, 'types', path))
cpSync('LICENSE', join(OUT, 'LICENSE'))
writeFileSync(join(OUT, 'README.md'), README)

const { version, license, type, engines } = manifest
const clientManifest = {
  name: 'countersign-client',
  version,
  description: 'Asks a Countersign server, and verifies its signed answers',
  license,
  type,
  engines,
  exports: { '.': { types: './types/client/index.d.ts', default: './index.js' }, './package.json': './package.json' },
  dependencies: dependenciesOf([join(OUT, 'index.js'), ...declarations.map((path) => join(TYPES, path))]),
}
writeFileSync(join(OUT, 'package.json'), `${JSON.stringify(clientManifest, null, 2)}\n`)
