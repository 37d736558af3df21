// Builds what the package holds besides its source. npm runs this on an install from git, a pack and an install here.
import process from 'node:process'

// It also runs this for every `npx countersign` in a checkout, which must be quick.
if (process.env.npm_command !== 'exec') {
  await import('./build-console.ts')
  await import('./build-library.ts')
}
