// The ceiling: a server that verifies one signature, makes one, and does nothing else.
import { native, verifyOffThread } from '../../src/crypto/native.ts'
import { keyOf } from './bank.ts'

const key = keyOf('bare')

Bun.serve({
  hostname: '127.0.0.1',
  port: Number(process.argv[2]),
  async fetch(request) {
    const [proof] = (await request.json()).meta.proofs
    const holds = await verifyOffThread({ hex: proof.digest }, proof.result, proof.public)
    return Response.json({ holds, digest: proof.digest, result: native.sign({ hex: proof.digest }, key) })
  },
})
