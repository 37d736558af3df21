// Audits a ledger over HTTP: every revision's hash, every proof and parent link, and the signed checkpoint.
import { hexToBytes } from '@noble/hashes/utils.js'
import type { Backend } from '../../crypto/backend.ts'
import { toBase64 } from '../../crypto/base64.ts'
import { checkPaymentStep, checkVersion, expectingJson, type Find, type ProofsOver } from '../../crypto/entry-checks.ts'
import { Frontier } from '../../crypto/merkle.ts'
import { type Proof, proofHolds } from '../../crypto/proof.ts'
import { entryText, headerText, isPaymentEntry, type PaymentEntry, type VersionEntry } from '../../crypto/revision.ts'
import { type AuditedHead, type AuditReport, Findings } from '../../findings.ts'
import type { RevisionPart } from '../../schema/log.ts'
import { formatMoment } from '../../schema/moments.ts'
import { Untrusted } from '../errors.ts'
import type { History } from './history.ts'
import { revisionsUpTo } from './revisions.ts'

export interface AuditOptions {
  /** The `ledgers` of an earlier report, whose revisions must still be there. */
  against?: AuditedHead[]
  onProgress?: (revision: number, of: number) => void
}

/** Takes a ledger's revisions in order, and keeps what later ones are checked against. */
class Replay {
  readonly totals = { revision: 0, hash: '', versions: 0, proofs: 0 }
  tree = new Frontier()
  /** The key that the signer `system` has by now. */
  systemKey: string | undefined
  readonly #backend: Backend
  readonly #ledger: string
  readonly #find: Find
  /** By luid. */
  readonly #records = new Map<string, { change: number; hash: string }>()
  /** Each payment's hash, by handle. */
  readonly #payments = new Map<string, string>()
  #moment = 0

  constructor(backend: Backend, ledger: string, find: Find) {
    this.#backend = backend
    this.#ledger = ledger
    this.#find = find
  }

  add(part: RevisionPart): void {
    const { revision, moment, previous, hash, entries } = part
    const find: Find = (fault) => this.#find(`revision ${revision} ${fault}`)
    if (previous !== this.totals.hash) find('does not follow the one before it')
    const text = headerText(previous, this.#ledger, revision, moment) + entries.map(entryText).join('')
    if (this.#backend.sha256(text) !== hash) find('does not match its hash: an entry was changed, added or removed')

    const versions = entries.flatMap((entry) => (isPaymentEntry(entry) ? [] : entry))
    // Both keys count in the revision that replaces one with the other.
    const systemKeys = [this.systemKey]
    expectingJson(find, () => {
      if (moment < this.#moment && !versions.some((entry) => this.#repairsClock(entry, moment))) {
        find('is dated before the one that it follows')
      }
      for (const entry of versions) this.#followSystemKey(entry, find)
    })
    systemKeys.push(this.systemKey)
    for (const entry of entries) {
      if (isPaymentEntry(entry)) this.#addPaymentStep(entry, revision)
      else this.#addVersion(entry, revision, systemKeys)
    }
    this.tree = this.tree.with(hexToBytes(/^[0-9a-f]{64}$/.test(hash) ? hash : ''))
    this.#moment = moment
    Object.assign(this.totals, { revision, hash })
  }

  #repairsClock({ kind, proofs }: VersionEntry, moment: number): boolean {
    const [proof]: Proof[] = kind === 'ledger' ? JSON.parse(proofs) : []
    const { moment: to, clockSetBackFrom: from } = proof?.custom ?? {}
    return proof?.public === this.systemKey && to === formatMoment(moment) && from === formatMoment(this.#moment)
  }

  #followSystemKey({ kind, handle, data, proofs }: VersionEntry, find: Find): void {
    if (kind !== 'signer' || handle !== 'system' || data === null) return
    const isHandedOver = (JSON.parse(proofs) as Proof[]).some((proof) => proof.public === this.systemKey)
    if (this.systemKey !== undefined && !isHandedOver) find('replaces the system key without a proof by the old one')
    this.systemKey = JSON.parse(data).public
  }

  #addVersion(entry: VersionEntry, revision: number, systemKeys: (string | undefined)[]): void {
    const { kind, handle, luid, change, action, hash } = entry
    const find: Find = (fault) => this.#find(`change ${change} of ${kind} ${handle} (revision ${revision}) ${fault}`)
    const before = this.#records.get(luid)
    if (action === 'create' && before) find('has the luid of another record')
    const hashBefore = before?.change === change - 1 ? before.hash : undefined
    const wasSystemKey = (key: string): boolean => systemKeys.includes(key)
    expectingJson(find, () =>
      this.#verify(checkVersion(this.#backend, entry, { hashBefore, wasSystemKey }, find), find),
    )
    if (action === 'drop') this.#records.delete(luid)
    else this.#records.set(luid, { change, hash })
    this.totals.versions++
  }

  #addPaymentStep(entry: PaymentEntry, revision: number): void {
    const find: Find = (fault) => this.#find(`payment ${entry.handle} (revision ${revision}) ${fault}`)
    const filedHash = this.#payments.get(entry.handle)
    if (entry.step === 'filed' && filedHash !== undefined) find('is filed a second time')
    expectingJson(find, () => {
      const signed = checkPaymentStep(this.#backend, entry, filedHash, find)
      if (entry.step === 'filed') this.#payments.set(entry.handle, signed.hash)
      this.#verify(signed, find)
    })
  }

  #verify({ hash, proofs }: ProofsOver, find: Find): void {
    for (const proof of proofs) {
      if (!proofHolds(this.#backend, hash, proof)) find(`has a proof by ${proof.public} that does not hold`)
    }
    this.totals.proofs += proofs.length
  }
}

/** The client's key needs `reveal`, and `read` on `any`. An outage is thrown; an answer that was altered is a finding. */
export async function auditHistory(history: History, options: AuditOptions = {}): Promise<AuditReport> {
  const { ledger, backend } = history.client
  const findings = new Findings()
  const find: Find = (fault) => findings.add(`Ledger ${ledger}: ${fault}.`)
  const replay = new Replay(backend, ledger, find)
  const earlier = options.against?.find((head) => head.ledger === ledger)
  let note: string | undefined
  try {
    const checkpoint = await history.checkpoint()
    const signer = history.client.systemKey
    note = checkpoint.note
    for await (const part of revisionsUpTo(history, checkpoint.size)) {
      replay.add(part)
      if (part.revision === earlier?.revision) findings.compareWithEarlier(earlier, part.hash)
      options.onProgress?.(part.revision, checkpoint.size)
    }
    if (earlier && earlier.revision > checkpoint.size) findings.compareWithEarlier(earlier, undefined)
    if (toBase64(replay.tree.root()) !== checkpoint.root) find('its revisions do not give the root of its checkpoint')
    if (replay.systemKey !== signer) find(`its checkpoint is signed by ${signer}, which is not its system key`)
  } catch (error) {
    if (!(error instanceof Untrusted)) throw error
    findings.add(error.message)
  }
  return { ...findings.reportOn([{ ledger, ...replay.totals }]), checkpoint: note }
}
