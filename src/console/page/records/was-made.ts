// After a reply is lost, only the ledger can tell whether a write was made.
import { isEnvelope } from '../../../client/attestation.ts'
import { type Client, type Proof, Refused, type SentWrite } from '../../../client/index.ts'

/** Where the record that the write makes, changes or drops is read. */
function placeOf({ method, path, body }: SentWrite): string {
  if (method === 'PUT') return path
  if (!isEnvelope(body) || 'luid' in body) return path.slice(0, path.lastIndexOf('/'))
  const { handle, signer } = body.data as { handle?: string; signer?: string }
  return `${path}/${encodeURIComponent(handle ?? signer ?? '')}`
}

/** A record keeps the proof that wrote it. False too if the key may not read the record. */
export async function wasMade(client: Client, write: SentWrite): Promise<boolean> {
  const { body } = write
  const isDrop = isEnvelope(body) && 'luid' in body
  const own = isEnvelope(body) ? body.meta.proofs[0] : (body as Proof)
  try {
    const { answer } = await client.get(placeOf(write))
    return answer.meta.proofs.some(({ result }) => result === own?.result)
  } catch (error) {
    if (error instanceof Refused) return isDrop && error.reason.endsWith('not-found')
    throw error
  }
}
