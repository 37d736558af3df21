import { expect, test } from 'bun:test'
import { native } from '../../src/crypto/native.ts'
import { seal } from '../../src/crypto/proof.ts'
import { elsewhere } from '../../src/engine/cores.ts'
import { order } from './bank.ts'
import { bankInMemory } from './in-memory.ts'

// With two cores or fewer, the main thread then verifies by itself.
test('a forged signature is refused every time while the other threads are busy', async () => {
  using bank = await bankInMemory()
  const [genuine, forged] = [1, 2].map(() => seal(native, order(5), [bank.keys.tia]))
  forged.meta.proofs[0].result = genuine.meta.proofs[0].result
  const busy = Promise.withResolvers()
  const waiting = Array.from({ length: 32 }, (_, at) => elsewhere(at % 2 ? 'writing' : 'verifying', busy.promise))
  const statuses = []
  for (const filing of [forged, genuine, forged])
    statuses.push((await bank.tia.exchange('POST', 'payments', filing)).status)
  busy.resolve()
  await Promise.all(waiting)
  expect(statuses).toEqual([422, 201, 422])
})
