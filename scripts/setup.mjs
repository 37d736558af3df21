// Installs the dependencies unless those of this lock file are in place. Runs on Node or Bun, with nothing installed.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'

const stamp = 'node_modules/.installed-lock'
const lock = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex')

if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== lock) {
  const { status } = process.versions.bun
    ? spawnSync(process.execPath, ['install', '--no-save'], { stdio: 'inherit' })
    : spawnSync('npm install --include=dev --no-save', { stdio: 'inherit', shell: true })
  if (status !== 0) process.exit(status ?? 1)
  writeFileSync(stamp, lock)
}
