import { type AskedAgain, askAgain } from '../client/ask-again.ts'
import { type Attestation, isEnvelope, verify } from '../client/attestation.ts'
import type { Client } from '../client/client.ts'
import { attestationText } from '../client/describe.ts'
import { unsignedEdits } from '../client/unsigned.ts'
import { native } from '../crypto/native.ts'
import type { Envelope } from '../crypto/proof.ts'
import { decodeText } from '../decode-text.ts'
import { messageOf, UserError } from '../errors.ts'
import { readBytes } from '../layout/files.ts'
import type { RemoteOptions } from './command.ts'
import { connect, withAdvice } from './connect.ts'
import { exitWith, report } from './output.ts'
import { RootChecker, type RootFinding, rootHolds, rootText } from './verify-history.ts'
import { withHistory } from './with-history.ts'

type Finding = Attestation & Partial<AskedAgain> & RootFinding

/** One JSON value, or one on each line, as the pages of a long answer are printed. */
function valuesIn(file: string, text: string): unknown[] {
  try {
    return [JSON.parse(text)]
  } catch (error) {
    try {
      return text
        .trim()
        .split(/\n+/)
        .map((line) => JSON.parse(line))
    } catch {
      throw new UserError(`${file} is not JSON (${messageOf(error)}). Save an answer with countersign check --json.`)
    }
  }
}

function envelopesIn(file: string): Envelope[] {
  const values = valuesIn(file, decodeText(file, readBytes(file)))
  if (values.every(isEnvelope)) return values
  throw new UserError(`${file} is not a signed answer, which has hash, data and meta.proofs.`)
}

/** The ledger that an answer claims to be from. It only chooses where to look for keys. */
function ledgerClaimedBy(envelope: Envelope | undefined): string {
  const { receipt, inquiry, payment } = verify(envelope, envelope?.meta.proofs.at(-1)?.public, native)
  return (receipt ?? inquiry ?? payment)?.ledger ?? 'main'
}

function againText({ receipt, grantedThen, grantedNow }: Finding): string[] {
  if (!receipt || grantedThen === undefined) return []
  const word = (granted?: boolean): string => (granted ? 'granted' : 'denied')
  const doubt = receipt.granted
    ? 'The history does not bear the receipt out, unless its keys were granted only together.'
    : 'A proof and a token together were granted more than this request was.'
  return [
    grantedThen === receipt.granted
      ? `It held then: revision ${receipt.revision} gives ${word(grantedThen)} again.`
      : `It differs then: revision ${receipt.revision} gives ${word(grantedThen)}. ${doubt}`,
    grantedNow === receipt.granted
      ? `It still holds now: ${word(grantedNow)}.`
      : `It no longer holds: now it is ${word(grantedNow)}.`,
  ]
}

function linesOf(finding: Finding, envelope: Envelope, trusted: string[], client: Client | undefined): string[] {
  const { verified, fault, signers } = finding
  if (!verified)
    return [
      `Not verified. ${fault}`,
      ...(trusted.length === 0 && signers.length > 0 ? ["Give the ledger's key with --system-key."] : []),
    ]
  const key = signers.find((one) => trusted.includes(one))
  const head = `Verified: signed by the system key ${key}${client ? `, which ${client.url} publishes` : ''}.`
  const attested = [...unsignedEdits(envelope, finding), ...attestationText(finding, envelope.data)]
  return [head, ...[...attested, ...rootText(finding), ...againText(finding)].map((line) => `  ${line}`)]
}

export async function verifyFiles(files: string[], options: Partial<RemoteOptions>): Promise<void> {
  const envelopes = files.flatMap(envelopesIn)
  const { url, ledger = ledgerClaimedBy(envelopes[0]) } = options
  const client = url === undefined ? undefined : await connect({ ...options, url, ledger })
  const trusted = (await client?.systemKeys()) ?? options.systemKey ?? []
  const today = client && (() => withHistory({ ...options, url: client.url, ledger }, (history) => history))
  const roots = new RootChecker(trusted, today)
  let allHold = true
  for (const envelope of envelopes) {
    const finding: Finding = verify(envelope, trusted, native)
    const { receipt, moment = '' } = finding
    if (finding.verified) Object.assign(finding, await roots.check(envelope))
    allHold &&= rootHolds(finding)
    // Asking again takes `reveal`. Without a key, the server only says which keys are its own.
    if (client?.key && receipt && rootHolds(finding)) {
      Object.assign(
        finding,
        await askAgain(client, receipt, moment).catch((error) => Promise.reject(withAdvice(error, client))),
      )
    }
    allHold &&= finding.verified && !(receipt?.granted && finding.grantedThen === false)
    // So that `verify payment.json && pay` cannot pay what was only filed or approved.
    allHold &&= !finding.payment || finding.payment.status === 'committed'
    report(options, finding, () => linesOf(finding, envelope, trusted, client))
  }
  exitWith(allHold)
}
