// `countersign audit`: verifies a whole store, as it is at one moment, also while a server writes to it.
import { join } from 'node:path'
import { messageOf } from '../../errors.ts'
import type { Snapshot } from '../snapshot.ts'
import { isDamage } from '../sqlite.ts'
import type { Store } from '../store.ts'
import { Findings } from './findings.ts'
import { HistoryAudit, type LedgerTotals } from './history.ts'
import { auditDerivedRows } from './replay.ts'
import { auditSystemKeys } from './system-keys.ts'

/** A ledger's latest revision in an audit's report. A later audit checks that the history up to it is unchanged. */
export interface AuditedHead {
  ledger: string
  revision: number
  hash: string
}

export interface AuditReport {
  passed: boolean
  ledgers: (AuditedHead & LedgerTotals)[]
  /** The first hundred. */
  findings: string[]
  findingCount: number
}

function auditAuditedHead(store: Store, { ledger, revision, hash }: AuditedHead, findings: Findings): void {
  const sql = `SELECT hash FROM ledgers JOIN revisions ON ledger = id WHERE handle = ? AND revisions.revision = ?`
  const found = store.db.get<{ hash: string }>(sql, ledger, revision)?.hash
  if (found === hash) return
  const fault = found ? 'is not what it was: the history was rewritten' : 'is gone: the store was rolled back'
  findings.add(`Ledger ${ledger}: revision ${revision} of the earlier audit ${fault}.`)
}

async function auditLedger(store: Store, ledger: Snapshot, findings: Findings): Promise<AuditedHead & LedgerTotals> {
  const totals = await new HistoryAudit(store.db, ledger.head, findings).run()
  auditSystemKeys(store, ledger, findings)
  return { ledger: ledger.head.handle, revision: ledger.head.revision, ...totals }
}

/** The first ledger is owned by the operator, and the setting decides who may create others. */
function auditOperator(store: Store, findings: Findings): void {
  const owners = store.db.get<{ owners: string }>(
    "SELECT owners FROM versions WHERE id = 1 AND kind = 'ledger'",
  )?.owners
  if (owners === JSON.stringify([store.setting('operator')])) return
  findings.add('The setting operator is not the key that the first run was made for.')
}

/** `scratchFolder` is empty, and has room for a second copy of the store. */
export async function audit(store: Store, scratchFolder: string, earlier: AuditedHead[] = []): Promise<AuditReport> {
  const findings = new Findings()
  const ledgers: AuditReport['ledgers'] = []
  store.db.exec('BEGIN')
  try {
    for (const { integrity_check: fault } of store.db.all<{ integrity_check: string }>('PRAGMA integrity_check')) {
      if (fault !== 'ok') findings.add(`The file is damaged: ${fault.replaceAll('\n', ' ')}.`)
    }
    for (const ledger of store.ledgers().flatMap((handle) => store.ledger(handle) ?? [])) {
      ledgers.push(await auditLedger(store, ledger, findings))
    }
    // What is derived from a broken history would differ everywhere.
    if (findings.count === 0) auditDerivedRows(store.db, join(scratchFolder, 'scratch.db'), findings)
    auditOperator(store, findings)
    for (const head of earlier) auditAuditedHead(store, head, findings)
  } catch (error) {
    if (!isDamage(error)) throw error
    findings.add(`The file is damaged: ${messageOf(error)}.`)
  }
  return { passed: findings.count === 0, ledgers, findings: findings.shown, findingCount: findings.count }
}
