// Signs in, and then shows the screen that the address names.
import { useEffect, useMemo, useState } from 'preact/hooks'
import type { KeyPair } from '../../client/index.ts'
import { messageOf } from '../../errors.ts'
import { type Demo, fetchDemo, rememberDemoSigner, rememberedDemoSigner } from './demo.ts'
import { moveAddressTo, RouteContext, useAddress } from './route.ts'
import { type Console, ConsoleContext, DEMO_LEDGER, type Session, sessionOf, signIn } from './session.ts'
import { Shell } from './shell.tsx'
import { SignIn } from './sign-in.tsx'

const NOTICE_MILLISECONDS = 6000

export function App() {
  const route = useAddress()
  const [demo, setDemo] = useState<Demo>()
  const [session, setSession] = useState<Session>()
  const [notice, setNotice] = useState<{ text: string }>()

  async function enter(ledger: string, key?: KeyPair, demoHandle?: string): Promise<void> {
    const entered = await signIn(ledger, key, demoHandle)
    moveAddressTo(ledger)
    setSession(entered)
    rememberDemoSigner(demoHandle)
  }

  async function enterDemo({ signers }: Demo, handle: string | undefined): Promise<void> {
    const signer = signers.find((one) => one.handle === handle)
    if (signer) await enter(DEMO_LEDGER, signer.key, handle).catch((error) => setNotice({ text: messageOf(error) }))
  }

  function leave(): void {
    rememberDemoSigner(undefined)
    setSession(undefined)
  }

  useEffect(() => {
    const remembered = (route.ledger ?? DEMO_LEDGER) === DEMO_LEDGER ? rememberedDemoSigner() : undefined
    fetchDemo().then((found) => enterDemo(found, remembered).then(() => setDemo(found)))
  }, [])

  useEffect(() => {
    const timer = setTimeout(() => setNotice(undefined), NOTICE_MILLISECONDS)
    return () => clearTimeout(timer)
  }, [notice])

  const context = useMemo((): Console | undefined => {
    if (!session || !demo) return undefined
    return {
      ...session,
      demoSigners: session.client.ledger === DEMO_LEDGER ? demo.signers : [],
      becomeDemoSigner: (handle) => enterDemo(demo, handle),
      reconnect(ledger) {
        const { key } = session.client
        const known = ledger === DEMO_LEDGER ? demo.signers.find((one) => one.key.public === key?.public) : undefined
        return enter(ledger, key, known?.handle)
      },
      async saved(text) {
        if (text) setNotice({ text })
        // The write may have changed this key's own rights.
        const renewed = await sessionOf(session.client, session.handle).catch(() => ({ ...session }))
        setSession((current) => (current?.client === session.client ? renewed : current))
      },
    }
  }, [session, demo])

  return (
    <RouteContext.Provider value={route}>
      {context ? (
        <ConsoleContext.Provider value={context}>
          <Shell onSignOut={leave} />
        </ConsoleContext.Provider>
      ) : (
        demo && <SignIn demo={demo} enter={enter} />
      )}
      <div class="toasts" role="status">
        {notice && <p>{notice.text}</p>}
      </div>
    </RouteContext.Provider>
  )
}
