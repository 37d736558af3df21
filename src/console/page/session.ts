// Who is signed in, and to which ledger. A key lives in this object alone, and goes when the page does.
import { createContext } from 'preact'
import { useContext } from 'preact/hooks'
import { Client, type KeyPair, Refused } from '../../client/index.ts'
import { LEDGER_HANDLE } from '../../schema/handles.ts'
import type { DemoSigner } from '../../server/console/demo-signers.ts'

export interface Session {
  client: Client
  /** The key's signer, when the key may look that up. */
  handle?: string
  /** Whether the key may see rules, other people and the past. */
  mayReveal: boolean
}

export interface Console extends Session {
  /** Empty unless this is a sandbox's demo ledger. */
  demoSigners: DemoSigner[]
  becomeDemoSigner(handle: string): Promise<void>
  /** Signs the same person in again: to another ledger, or to this one under its new system key. */
  reconnect(ledger: string): Promise<void>
  /** Says what was saved, if anything was, and reads everything on the screen again. */
  saved(message?: string): void
}

export const DEMO_LEDGER = 'demo'
export const MAIN_LEDGER = 'main'

export const ConsoleContext = createContext<Console | undefined>(undefined)

export function useConsole(): Console {
  const value = useContext(ConsoleContext)
  if (!value) throw new Error('No one is signed in.')
  return value
}

export const apiUrl = (): string => new URL('../v2', location.href).href

/** For optional data: a refusal gives the fallback value, and no error. */
export function unlessRefused<Value>(fallback: Value): (error: unknown) => Value {
  return (error) => {
    if (error instanceof Refused) return fallback
    throw error
  }
}

/** The handles of those keys whose signers the caller may query. */
export async function handlesOf(client: Client, keys: string[]): Promise<Map<string, string>> {
  const handles = new Map<string, string>()
  const collect = async (): Promise<void> => {
    const signers = client.lookUp<{ public: string; handle: string }>('signer', 'public', [...new Set(keys)])
    for await (const { data } of signers) handles.set(data.public, data.handle)
  }
  await collect().catch(unlessRefused(undefined))
  return handles
}

export async function sessionOf(client: Client, knownHandle?: string): Promise<Session> {
  const key = client.key?.public
  if (!key) return { client, mayReveal: false }
  const [{ granted }, handle] = await Promise.all([
    client.check('ledger', 'reveal'),
    knownHandle ?? handlesOf(client, [key]).then((handles) => handles.get(key)),
  ])
  return { client, handle, mayReveal: granted }
}

export async function signIn(ledger: string, key?: KeyPair, knownHandle?: string): Promise<Session> {
  if (!LEDGER_HANDLE.test(ledger)) {
    throw new Error(`There is no ledger ${ledger}. A ledger's name has only the letters A to Z, digits and _ - + .`)
  }
  return sessionOf(await Client.connect({ url: apiUrl(), ledger, key }), knownHandle)
}
