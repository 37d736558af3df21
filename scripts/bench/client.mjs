// The client's own CPU time for one check, against a sandbox: node scripts/bench/client.mjs MODULE URL KEY_FILE
import { readFileSync } from 'node:fs'
import process from 'node:process'
import { pathToFileURL } from 'node:url'

const [module, url, keyFile] = process.argv.slice(2)
const { Client, parseKey } = await import(pathToFileURL(module).href)
const client = await Client.connect({ url, ledger: 'demo', key: parseKey(readFileSync(keyFile)) })

async function millisecondsEach(checks) {
  const before = process.cpuUsage()
  for (let count = 0; count < checks; count++) await client.check('till@north', 'read')
  const { user, system } = process.cpuUsage(before)
  return (user + system) / 1000 / checks
}

await millisecondsEach(500)
process.stdout.write(`${(await millisecondsEach(1000)).toFixed(2)} ms of CPU a check\n`)
