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

/** A second ledger on the bank's server, with the same people. */
export async function twinOf({ server, keys }) {
  const clientFor = (key, ledger) => clientOf(server, key, ledger)
  return openBank(await clientFor(server.operator), clientFor, undefined, keys, 'twin')
}
