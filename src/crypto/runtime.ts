// The client's back end: the runtime's own Ed25519, or noble where there is none. A browser's is asynchronous, which
// `Backend` is not, so browsers get noble too.
import type { Backend, KeyPair } from './backend.ts'
import { nodeBackend } from './node-backend.ts'
import { portable } from './portable.ts'

/** The pair whose secret is all zeros. */
const PROBE_KEY: KeyPair = {
  format: 'ed25519-raw',
  public: 'O2onvM62pC1io6jQKm8Nc2UyFXcd4kOmOsBIoYtZ2ik=',
  secret: `${'A'.repeat(43)}=`,
}

/** Some runtimes imitate only a part of node:crypto, so it is tried once before it is used. */
function works({ sha256, sign, verify }: Backend): boolean {
  const message = { hex: sha256('') }
  const signature = sign(message, PROBE_KEY)
  return verify(message, signature, PROBE_KEY.public) && !verify({ text: '' }, signature, PROBE_KEY.public)
}

function chooseBackend(): Backend {
  try {
    // Bundlers for browsers fail on an import of node:crypto, and leave this call alone.
    const { getBuiltinModule } = globalThis.process
    const backend = nodeBackend(getBuiltinModule('node:crypto'), getBuiltinModule('node:buffer').Buffer)
    return works(backend) ? backend : portable
  } catch {
    return portable
  }
}

let chosen: Backend | undefined

export function runtimeBackend(): Backend {
  chosen ??= chooseBackend()
  return chosen
}
