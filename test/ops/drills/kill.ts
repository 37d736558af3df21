// Kills the server at random points under concurrent writes: `bun test/ops/drills/kill.ts [ROUNDS]`.
import assert from 'node:assert/strict'
import { serveProcess, spawn, temporaryFolder } from '../../support/cli.ts'
import { auditOf, operatorOf } from '../operator.ts'
import { Workload } from './workload.ts'

const WRITERS = 8
/** Each round audits the whole store, so a new one keeps a round short. It still lives through many crashes. */
const ROUNDS_PER_STORE = 10

async function killDuringRecovery(folder) {
  const child = spawn(['serve', '--port', '0', '--data', folder])
  await Bun.sleep(Math.random() * 100)
  child.kill('SIGKILL')
  await child.exited
}

async function killRepeatedly(rounds, totals) {
  using folder = temporaryFolder()
  const start = () => serveProcess(['--data', folder.path])
  let server = await start()
  try {
    for (let round = 0; round < rounds; round++) {
      const workload = new Workload()
      const writing = workload.run(operatorOf(server), WRITERS)
      await Promise.race([workload.firstAnswer, writing])
      await Bun.sleep(Math.random() * 400)
      await server.stop('SIGKILL')
      await writing
      assert.equal(server.child.signalCode, 'SIGKILL', 'the server ended by itself')
      if (Math.random() < 0.25) await killDuringRecovery(folder.path)

      server = await start()
      const { kept, notKept } = await workload.verify(operatorOf(server))
      assert.deepEqual((await auditOf(folder.path)).findings, [])
      totals.rounds++
      totals.acknowledged += workload.acknowledged
      totals.unansweredKept += kept
      totals.unansweredNotKept += notKept
    }
  } finally {
    await server.stop('SIGKILL')
  }
}

export async function killDrill(rounds, onProgress = () => {}) {
  const totals = { rounds: 0, acknowledged: 0, unansweredKept: 0, unansweredNotKept: 0 }
  while (totals.rounds < rounds) {
    await killRepeatedly(Math.min(ROUNDS_PER_STORE, rounds - totals.rounds), totals)
    onProgress(totals)
  }
  return totals
}

if (import.meta.main) await killDrill(Number(process.argv[2] ?? 1000), (totals) => console.log(JSON.stringify(totals)))
