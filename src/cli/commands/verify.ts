import type { Command } from 'commander'
import { command, httpUrl, publicKey, withJson } from '../command.ts'

export function addVerifyCommand(program: Command): void {
  const examples = [
    'verify receipt.json --system-key PUBLIC',
    'verify receipt.json --url http://127.0.0.1:3000/v2 --key auditor.json',
  ]
  withJson(
    command(program, 'verify <file>', 'verify a signed answer, and say what it attests; - reads a pipe', ...examples)
      .option('--system-key <public>', "the ledger's key, which the answer must be signed by", publicKey)
      .option('--url <url>', 'also ask this server whether a receipt held then and holds now', httpUrl)
      .option('--ledger <handle>', 'with --url, the ledger (default: the one that the answer names, or main)')
      .option('--key <file>', 'with --url, a key that has reveal'),
  ).action(async (file, options, self: Command) => {
    // A URL that is exported for other commands must not decide whose keys are trusted here.
    const url = self.getOptionValueSource('url') === 'cli' ? options.url : undefined
    await (await import('../verify-file.ts')).verifyFile(file, { ...options, url })
  })
}
