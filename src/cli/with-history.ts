import { History } from '../client/log/history.ts'
import { native } from '../crypto/native.ts'
import type { RemoteOptions } from './command.ts'
import { credentialFrom, withAdvice } from './connect.ts'

/** As `withClient`, for a command that runs long or unattended, and so follows a rotation of the pinned key. */
export async function withHistory<Result>(
  options: RemoteOptions,
  work: (history: History) => Result | Promise<Result>,
): Promise<Result> {
  const { url, ledger, systemKey } = options
  const { key, token } = credentialFrom(options)
  try {
    return await work(await History.connect({ url, ledger, systemKey, key, token, backend: native }))
  } catch (error) {
    throw withAdvice(error, { key, hasLogin: token !== undefined, ledger })
  }
}
