// Writes the executable, dist/countersign. Further arguments go to `bun build`, for other targets.
import { spawnSync } from 'node:child_process'
import process from 'node:process'

const flags = [
  '--compile',
  // So that a server does not load the commands and pages that it never runs.
  '--splitting',
  '--minify',
  '--bytecode',
  '--format=esm',
  // Without these, the executable would run code that a bunfig.toml in the current folder names.
  '--no-compile-autoload-dotenv',
  '--no-compile-autoload-bunfig',
  '--outfile=dist/countersign',
]

const { status } = spawnSync(process.execPath, ['build', 'src/main.ts', ...flags, ...process.argv.slice(2)], {
  stdio: 'inherit',
})
process.exit(status ?? 1)
