// Bundles the console's page into dist/console. The files end in .txt so that every runtime imports them as text.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import process from 'node:process'

const source = join(import.meta.dirname, '../src/console/page')
const destination = join(import.meta.dirname, '../dist/console')

async function bundled(entry: string): Promise<string> {
  const { outputs } = await Bun.build({ entrypoints: [join(source, entry)], target: 'browser', minify: true })
  if (outputs.length !== 1) throw new Error(`${entry} must make one file, and makes ${outputs.length}.`)
  return outputs[0].text()
}

const files = {
  'index.html': readFileSync(join(source, 'index.html'), 'utf8'),
  'icon.svg': readFileSync(join(source, 'icon.svg'), 'utf8'),
  'page.js': await bundled('main.tsx'),
  'page.css': await bundled('styles/page.css'),
}

mkdirSync(destination, { recursive: true })
for (const [name, content] of Object.entries(files)) {
  // A server that is running from the source must never read half a file.
  const partial = join(destination, `${name}.${process.pid}`)
  writeFileSync(partial, content)
  renameSync(partial, join(destination, `${name}.txt`))
}
