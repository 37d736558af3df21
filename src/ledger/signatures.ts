// Verifies signatures off the main thread, and remembers a bounded number of those that held. That a signature holds
// is a fact of arithmetic, which no revocation changes; what the key may do is decided anew on every request.
import { LRUCache } from 'lru-cache'
import type { Message } from '../proof/backend.ts'
import { verifyOffThread } from '../proof/native.ts'

const verified = new LRUCache<string, true>({
  max: 10_000,
  maxSize: 4_000_000,
  sizeCalculation: (_, name) => name.length,
})

/** `true` itself for a signature that is remembered, so that a returning caller need not wait. */
export function signatureHolds(message: Message, signature: string, key: string): true | Promise<boolean> {
  const name = JSON.stringify([key, signature, message])
  if (verified.get(name)) return true
  return verifyOffThread(message, signature, key).then((holds) => {
    if (holds) verified.set(name, true)
    return holds
  })
}
