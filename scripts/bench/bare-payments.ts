// The ceiling for payments: a server that verifies one signature, writes one row durably in a shared sync, and signs.
import { Database } from 'bun:sqlite'
import { native, verifyOffThread } from '../../src/crypto/native.ts'
import { keyOf } from './bank.ts'

const key = keyOf('bare')
const db = new Database(process.argv[3])
db.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE IF NOT EXISTS requests (body TEXT)')
const insert = db.prepare('INSERT INTO requests VALUES (?)')
const insertAll = db.transaction((bodies: string[]) => bodies.map((body) => insert.run(body)))
let group: { bodies: string[]; written: Promise<unknown> } | undefined

function write(body: string): Promise<unknown> {
  const bodies: string[] = []
  group ??= {
    bodies,
    written: new Promise(setImmediate).then(() => {
      group = undefined
      return insertAll(bodies)
    }),
  }
  group.bodies.push(body)
  return group.written
}

Bun.serve({
  hostname: '127.0.0.1',
  port: Number(process.argv[2]),
  async fetch(request) {
    const body = await request.text()
    const [proof] = JSON.parse(body).meta.proofs
    const holds = await verifyOffThread({ hex: proof.digest }, proof.result, proof.public)
    await write(body)
    return Response.json({ holds, digest: proof.digest, result: native.sign({ hex: proof.digest }, key) })
  },
})
