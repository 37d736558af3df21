// The past: earlier revisions, a record's changes and a ledger's.
import { ApiError } from '../errors.ts'
import type { LedgerChange } from '../schema/answers.ts'
import type { Kind } from '../schema/kinds.ts'
import { formatMoment } from '../schema/moments.ts'
import { doubtAround, lastDatedBy } from './clock.ts'
import { Snapshot } from './snapshot.ts'
import { type ChangeAction, VERSION_COLUMNS, Version, type VersionRow } from './version.ts'

export function momentOfRevision({ db, head }: Snapshot, revision: number): number | undefined {
  if (revision > head.revision) return undefined
  const sql = 'SELECT moment FROM revisions WHERE ledger = ? AND revision = ?'
  return db.get<{ moment: number }>(sql, head.id, revision)?.moment
}

/** The revision that was the latest at that time; 0 before the ledger existed. Refuses if a wrong clock hides it. */
export function revisionAt({ db, head }: Snapshot, time: number): number {
  const doubt = doubtAround(db, head, time, Date.now())
  if (!doubt) return Math.min(lastDatedBy(db, head.id, time)?.revision ?? 0, head.revision)
  const period = `${doubt.began > 0 ? `between ${formatMoment(doubt.began)} and` : 'before'} ${formatMoment(doubt.ended)}`
  throw new ApiError(
    'record.invalid',
    `The server's clock was wrong, so the ledger's state at a moment ${period} is not known. Give a revision instead.`,
  )
}

export function snapshotAt(present: Snapshot, revision: number): Snapshot | undefined {
  if (revision === present.head.revision) return present
  const moment = momentOfRevision(present, revision)
  return moment === undefined ? undefined : new Snapshot(present.db, { ...present.head, revision, moment })
}

/** The record's changes numbered `from` to `to`, newest first. */
export function changesOfRecord({ db }: Snapshot, { kind, row }: Version, from: number, to: number): Version[] {
  const sql = `SELECT ${VERSION_COLUMNS} FROM versions WHERE luid = ? AND change BETWEEN ? AND ? ORDER BY change DESC`
  return db.all<VersionRow>(sql, row.luid, from, Math.min(to, row.change)).map((one) => new Version(db, kind, one))
}

export interface ChangeRange {
  from: number
  to: number
  kind?: Kind
  offset: number
  limit: number
}

export function changesOfLedger(
  { db, head }: Snapshot,
  { from, to, kind, offset, limit }: ChangeRange,
): LedgerChange[] {
  type Row = { since: number; moment: number; kind: Kind; handle: string; action: ChangeAction; signers: string }
  // The inner query skips on the index alone, so a deep page reads no rows that it does not return.
  const sql = `SELECT since, revisions.moment, kind, handle, action, signers FROM (
      SELECT id FROM versions INDEXED BY ${kind ? 'versions_by_kind' : 'versions_by_revision'}
      WHERE ledger = ?1 AND since BETWEEN ?2 AND ?3 AND ${kind ? 'kind = ?6' : '?6 IS NULL'}
      ORDER BY since DESC, id DESC LIMIT ?4 OFFSET ?5
    ) CROSS JOIN versions USING (id) CROSS JOIN contents USING (id)
    CROSS JOIN revisions ON revisions.ledger = ?1 AND revision = since ORDER BY id DESC`
  return db.all<Row>(sql, head.id, from, Math.min(to, head.revision), limit, offset, kind ?? null).map((row) => ({
    revision: row.since,
    moment: formatMoment(row.moment),
    record: row.kind,
    handle: row.handle.replace(' ', '/'),
    action: row.action === 'proof' ? 'update' : row.action,
    signers: JSON.parse(row.signers),
  }))
}
