import { expect, test } from 'bun:test'
import { chmodSync, readdirSync } from 'node:fs'
import { PROGRAM, temporaryFolder } from '../support/cli.ts'
import { preparedFolder } from './folder.ts'

// Root ignores a folder's mode, unless it gives that capability up.
const RESTRICTED = process.getuid?.() === 0 ? ['setpriv', '--bounding-set=-dac_override'] : []

test('a store in a read-only folder can be audited, copied and restored', () => {
  using folder = preparedFolder()
  using out = temporaryFolder()
  const run = (...args) => {
    const { exitCode, stderr } = Bun.spawnSync([...RESTRICTED, ...PROGRAM, ...args])
    return [exitCode, String(stderr)]
  }
  const names = readdirSync(folder.data)
  chmodSync(folder.store, 0o400)
  chmodSync(folder.data, 0o500)
  const results = [
    run('audit', '--data', folder.data),
    run('backup', out.file('backup.db'), '--data', folder.data),
    run('restore', folder.store, '--data', out.file('new')),
  ]
  chmodSync(folder.data, 0o700)
  expect(results).toEqual(Array(3).fill([0, '']))
  expect(readdirSync(folder.data)).toEqual(names)
})
