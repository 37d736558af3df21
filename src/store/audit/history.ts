// Audits what a ledger says happened: the chain of revisions, and each version's hash, proofs and parent.

import { checkPaymentStep, checkVersion, expectingJson } from '../../crypto/entry-checks.ts'
import { native, verifyOffThread } from '../../crypto/native.ts'
import { digestOf, METHOD, type Proof } from '../../crypto/proof.ts'
import type { AuditedLedger, Findings } from '../../findings.ts'
import { formatMoment } from '../../schema/moments.ts'
import { RevisionHash } from '../chain.ts'
import type { FilingFacts, PaymentStepRow } from '../payments/steps.ts'
import { paymentStepAt } from '../payments/steps.ts'
import type { Head } from '../snapshot.ts'
import type { Sqlite } from '../sqlite.ts'
import { isUsed } from '../used-proofs.ts'
import { revisionsOf, type StoredVersion, versionsOf } from './stored-versions.ts'
import { type RecordedKey, recordedKeys } from './system-keys.ts'

/** Enough to keep every core verifying. */
const VERIFIED_AT_ONCE = 256

type LedgerTotals = Omit<AuditedLedger, 'ledger' | 'revision'>

export class HistoryAudit {
  readonly #db: Sqlite
  readonly #head: Head
  readonly #keys: RecordedKey[]
  readonly #findings: Findings
  readonly #totals: LedgerTotals = { hash: '', versions: 0, proofs: 0 }
  readonly #verifying: Promise<void>[] = []

  constructor(db: Sqlite, head: Head, findings: Findings) {
    this.#db = db
    this.#head = head
    this.#keys = recordedKeys(db, head.id, 'system')
    this.#findings = findings
  }

  async run(): Promise<LedgerTotals> {
    const { id, handle } = this.#head
    let last = { revision: 0, moment: 0, hash: '' }
    for (const stored of revisionsOf(this.#db, id)) {
      const { revision, moment } = stored
      if (revision !== last.revision + 1) this.#find(`revision ${last.revision + 1} is missing`)
      if (moment < last.moment && !this.#isClockRepair(revision, moment, last.moment)) {
        this.#find(`revision ${revision} is dated before the one that it follows`)
      }
      const chain = new RevisionHash(last.hash, { handle, revision, moment })
      for (const version of versionsOf(this.#db, id, revision)) {
        chain.add(version.kind, version, version)
        this.#auditVersion(version)
        if (this.#verifying.length >= VERIFIED_AT_ONCE) await Promise.all(this.#verifying.splice(0))
      }
      const step = paymentStepAt(this.#db, id, revision)
      if (step) {
        chain.addPaymentStep(step)
        this.#auditPaymentStep(step, revision)
        if (this.#verifying.length >= VERIFIED_AT_ONCE) await Promise.all(this.#verifying.splice(0))
      }
      if (chain.digest() !== stored.hash) {
        this.#find(`revision ${revision} does not match its hash: a version in it was changed, added or removed`)
      }
      last = stored
    }
    await Promise.all(this.#verifying)
    if (last.revision !== this.#head.revision) {
      this.#find(`it is at revision ${this.#head.revision}, but its chain ends at ${last.revision}`)
    }
    return { ...this.#totals, hash: last.hash }
  }

  #find(fault: string): void {
    this.#findings.add(`Ledger ${this.#head.handle}: ${fault}.`)
  }

  #auditVersion(version: StoredVersion): void {
    const { kind, handle, luid, change, since } = version
    const find = (fault: string): void =>
      this.#find(`change ${change} of ${kind} ${handle} (revision ${since}) ${fault}`)
    this.#totals.versions++
    expectingJson(find, () => {
      const sql = 'SELECT hash FROM versions WHERE luid = ? AND change = ?'
      const hashBefore = this.#db.get<{ hash: string }>(sql, luid, change - 1)?.hash
      const wasSystemKey = (key: string): boolean => this.#wasSystemKey(key, since)
      const { hash, proofs } = checkVersion(native, version, { hashBefore, wasSystemKey }, find)
      for (const proof of proofs) {
        this.#auditProof(hash, proof, find)
        if (!isUsed(this.#db, proof))
          find(`has a proof by ${proof.public} that is not marked as used, and so can be replayed`)
      }
    })
  }

  #auditPaymentStep(row: PaymentStepRow & { payment: number }, revision: number): void {
    const find = (fault: string): void => this.#find(`payment ${row.handle} (revision ${revision}) ${fault}`)
    expectingJson(find, () => {
      const filing = row.step === 'filed' ? row : paymentStepAt(this.#db, this.#head.id, row.payment)
      const facts: FilingFacts | undefined = filing?.handle === row.handle ? JSON.parse(filing.facts ?? '') : undefined
      const { hash, proofs } = checkPaymentStep(native, row, facts?.hash, find)
      for (const proof of proofs) this.#auditProof(hash, proof, find)
    })
  }

  #auditProof(hash: string, proof: Proof, find: (fault: string) => void): void {
    const fails = (): void => find(`has a proof by ${proof.public} that does not hold`)
    this.#totals.proofs++
    if (proof.method !== METHOD || proof.digest !== digestOf(native, hash, proof.custom)) fails()
    else
      this.#verifying.push(
        verifyOffThread({ hex: proof.digest }, proof.result, proof.public).then((holds) =>
          holds ? undefined : fails(),
        ),
      )
  }

  /** Both keys count in the revision that replaces one with the other. */
  #wasSystemKey(key: string, revision: number): boolean {
    return this.#keys.some(
      (one, at) => one.public === key && one.since <= revision && revision <= (this.#keys[at + 1]?.since ?? revision),
    )
  }

  /** Whether the system key says that it set the time back here. The proof itself is verified with all the others. */
  #isClockRepair(revision: number, moment: number, from: number): boolean {
    const sql = `SELECT proofs ->> '$[0].public' AS key FROM versions INDEXED BY versions_by_revision JOIN contents USING (id)
      WHERE ledger = ?1 AND since = ?2 AND kind = 'ledger' AND json_valid(proofs)
        AND proofs ->> '$[0].custom.moment' = ?3 AND proofs ->> '$[0].custom.clockSetBackFrom' = ?4
        AND EXISTS (SELECT 1 FROM clock_faults WHERE ledger = ?1 AND repair = ?2)`
    const proof = this.#db.get<{ key: string }>(sql, this.#head.id, revision, formatMoment(moment), formatMoment(from))
    return proof !== undefined && this.#wasSystemKey(proof.key, revision)
  }
}
