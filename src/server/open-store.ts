// Opens the store of a data folder, or says in one line why it cannot.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { Failure, messageOf } from '../errors.ts'
import { MAIN } from '../ledger/call.ts'
import { isUnavailable, resultCodeOf } from '../store/sqlite.ts'
import { Store } from '../store/store.ts'
import { STORE_FILE, unwritable } from './folder.ts'

const damaged = (path: string, cause: string): Failure =>
  new Failure(`${path} is damaged: ${cause}. Restore a backup into an empty folder with countersign restore.`)

export function openStore(folder: string): Store {
  const path = join(folder, STORE_FILE)
  if (!existsSync(path)) throw new Failure(`There is no store at ${path}. Point --data at the server's folder.`)
  let store: Store | undefined
  try {
    store = new Store(path)
    if (!store.ledger(MAIN)) throw damaged(path, `it has no ledger ${MAIN}`)
    return store
  } catch (error) {
    store?.close()
    if (resultCodeOf(error) === undefined) throw error
    throw isUnavailable(error) ? unwritable(folder, error) : damaged(path, messageOf(error))
  }
}
