// Keeps `signer_keys` and `members` in step with signers and links, within the revision that is being written.
import type { Off } from '../access/facts.ts'
import { parseMoment } from '../records/moments.ts'
import { OPEN_ENDED } from './migrations.ts'
import type { Snapshot } from './snapshot.ts'
import type { Version } from './version.ts'

export function offFor(status: string | null | undefined): Off | null {
  return status === 'inactive' || status === 'revoked' ? status : null
}

/** Ends the key's open rows. One that began in this same revision never held, so it goes. */
function close({ db, head }: Snapshot, table: 'signer_keys' | 'members', key: string, circle?: string): void {
  const rows = `ledger = ?1 AND public = ?2 AND until = ${OPEN_ENDED}${circle === undefined ? '' : ' AND circle = ?4'}`
  const values = [head.id, key, head.revision, ...(circle === undefined ? [] : [circle])]
  db.run(`DELETE FROM ${table} WHERE ${rows} AND since = ?3`, ...values)
  db.run(`UPDATE ${table} SET until = ?3 WHERE ${rows}`, ...values)
}

function setKey(view: Snapshot, key: string, signer: string, off: Off | null): void {
  const { id, revision } = view.head
  view.db.run('INSERT INTO signer_keys VALUES (?, ?, ?, ?, ?, ?)', id, key, OPEN_ENDED, revision, signer, off)
}

function addMember({ db, head }: Snapshot, key: string, circle: string, ends: number | undefined): void {
  db.run('INSERT INTO members VALUES (?, ?, ?, ?, ?, ?)', head.id, key, OPEN_ENDED, circle, head.revision, ends ?? null)
}

export function trackSigner(view: Snapshot, signer: Version<'signer'>, before: Version<'signer'> | undefined): void {
  const key = signer.data.public
  const oldKey = before?.data.public
  if (key === oldKey && offFor(signer.status) === offFor(before?.status)) return
  if (before) close(view, 'signer_keys', key)
  setKey(view, key, signer.handle, offFor(signer.status))
  if (oldKey === undefined || oldKey === key) return

  for (const { circle, ends } of view.identify(oldKey).links) addMember(view, key, circle, ends)
  close(view, 'members', oldKey)
  close(view, 'signer_keys', oldKey)
  setKey(view, oldKey, signer.handle, 'replaced')
}

export function trackLink(view: Snapshot, link: Version<'circle-signer'>): void {
  const { circle, signer, until } = link.data
  const key = view.find('signer', signer)?.data.public
  if (key === undefined) throw new Error(`A link names the missing signer ${signer}`)
  close(view, 'members', key, circle)
  if (link.row.action !== 'drop') addMember(view, key, circle, parseMoment(until))
}
