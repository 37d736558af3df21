import { clientOf } from '../support/clients.ts'
import { startServer } from '../support/server.ts'
import { openBank } from './bank.ts'

/** The bank on a server of its own: `using bank = await bankInMemory()`. */
export async function bankInMemory(controls = undefined) {
  const server = startServer()
  const bank = await openBank(
    await clientOf(server, server.operator),
    (key, ledger) => clientOf(server, key, ledger),
    controls,
  )
  return { ...bank, server, [Symbol.dispose]: () => server.close() }
}
