// A proof changes things once, in whichever ledger it is sent to.
import { hash } from 'node:crypto'
import type { Proof } from '../crypto/proof.ts'
import type { Sqlite } from './sqlite.ts'

const idOf = (proof: Proof): Uint8Array => hash('sha256', proof.public + proof.digest, 'buffer')

/** A proof by a system key counts as used: the server made it, for another purpose. */
export function isUsed(db: Sqlite, proof: Proof): boolean {
  const sql = 'SELECT 1 FROM used_proofs WHERE id = ? UNION ALL SELECT 1 FROM system_keys WHERE public = ?'
  return db.get(sql, idOf(proof), proof.public) !== undefined
}

export function markUsed(db: Sqlite, proof: Proof): void {
  db.run('INSERT INTO used_proofs VALUES (?)', idOf(proof))
}
