// The keys that each ledger signs with.
import type { KeyPair } from '../proof/backend.ts'
import type { SystemSigner } from '../records/kinds.ts'
import type { Snapshot } from './snapshot.ts'

export interface SystemKey {
  public: string
  signer: SystemSigner
  created: number
  retired: number | null
}

/** Turns a secret into its stored form and back. */
export interface Vault {
  lock(secret: string): string
  unlock(stored: string): string
}

export const NO_VAULT: Vault = { lock: (secret) => secret, unlock: (stored) => stored }

export class Keyring {
  readonly #vault: Vault
  readonly #pairs = new Map<string, KeyPair>()

  constructor(vault: Vault) {
    this.#vault = vault
  }

  /** Every key that the ledger has or had, oldest first. */
  keysOf(ledger: Snapshot): SystemKey[] {
    return ledger.remember('system keys', () =>
      ledger.db.all<SystemKey>(
        'SELECT public, signer, created, retired FROM system_keys WHERE ledger = ? ORDER BY created',
        ledger.head.id,
      ),
    )
  }

  /** The key in use now, whatever revision the snapshot is of. */
  pairOf(ledger: Snapshot, signer: SystemSigner): KeyPair {
    const key = this.keysOf(ledger).find((one) => one.signer === signer && one.retired === null)?.public ?? ''
    let pair = this.#pairs.get(key)
    if (!pair) {
      const row = ledger.db.get<{ secret: string }>('SELECT secret FROM system_keys WHERE public = ?', key)
      if (!row) throw new Error(`The store has no ${signer} key for ledger ${ledger.head.handle}`)
      pair = { format: 'ed25519-raw', public: key, secret: this.#vault.unlock(row.secret) }
      this.#pairs.set(key, pair)
    }
    return pair
  }

  /** Within the transaction that writes `view`. Retires the key that the signer had. */
  install(view: Snapshot, signer: SystemSigner, pair: KeyPair): void {
    const { id, moment } = view.head
    view.db.run(
      'UPDATE system_keys SET retired = ? WHERE ledger = ? AND signer = ? AND retired IS NULL',
      moment,
      id,
      signer,
    )
    const secret = this.#vault.lock(pair.secret)
    view.db.run('INSERT INTO system_keys VALUES (?, ?, ?, ?, ?, NULL)', pair.public, id, signer, secret, moment)
    view.forget()
  }
}
