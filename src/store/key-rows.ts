// Keeps `signer_keys` in step with signers and links, within the revision that is being written.
import type { DisabledReason } from '../policy/facts.ts'
import { parseMoment } from '../schema/moments.ts'
import { OPEN_ENDED } from './migrations.ts'
import type { Snapshot } from './snapshot.ts'
import type { Version } from './version.ts'

export function disabledReasonOf(status: string | null | undefined): DisabledReason | null {
  return status === 'inactive' || status === 'revoked' ? status : null
}

/** The `circle` of the row that says whose a key is. */
const OWN = ''

/** Ends the open row. One that began in this same revision was never in force, so it is deleted. */
function close({ db, head }: Snapshot, key: string, circle: string): void {
  const row = `ledger = ?1 AND public = ?2 AND until = ${OPEN_ENDED} AND circle = ?4`
  db.run(`DELETE FROM signer_keys WHERE ${row} AND since = ?3`, head.id, key, head.revision, circle)
  db.run(`UPDATE signer_keys SET until = ?3 WHERE ${row}`, head.id, key, head.revision, circle)
}

const INSERT = `INSERT INTO signer_keys VALUES (?, ?, ${OPEN_ENDED}, ?, ?, ?, ?, ?)`

function setKey({ db, head }: Snapshot, key: string, signer: string, disabledReason: DisabledReason | null): void {
  db.run(INSERT, head.id, key, OWN, head.revision, signer, disabledReason, null)
}

function addMember({ db, head }: Snapshot, key: string, circle: string, ends: number | undefined): void {
  db.run(INSERT, head.id, key, circle, head.revision, null, null, ends ?? null)
}

export function trackSigner(view: Snapshot, signer: Version<'signer'>, before: Version<'signer'> | undefined): void {
  const key = signer.data.public
  const oldKey = before?.data.public
  if (key === oldKey && disabledReasonOf(signer.status) === disabledReasonOf(before?.status)) return
  if (before) close(view, key, OWN)
  setKey(view, key, signer.handle, disabledReasonOf(signer.status))
  if (oldKey === undefined || oldKey === key) return

  for (const { circle, ends } of view.identify(oldKey).links) {
    addMember(view, key, circle, ends)
    close(view, oldKey, circle)
  }
  close(view, oldKey, OWN)
  setKey(view, oldKey, signer.handle, 'replaced')
}

export function trackLink(view: Snapshot, link: Version<'circle-signer'>): void {
  const { circle, signer, until } = link.data
  const key = view.find('signer', signer)?.data.public
  if (key === undefined) throw new Error(`A link names the missing signer ${signer}`)
  close(view, key, circle)
  if (link.row.action !== 'drop') addMember(view, key, circle, parseMoment(until))
}
