// Sends a write, and says what the model expects of it.
import { find } from '../reference/ledger.ts'
import { write } from '../reference/writes.ts'
import { envelope, proofBy } from '../wire.ts'
import { collection, pathOf } from './client.ts'

/** Stands for the version of a record that does not exist. */
const NO_VERSION = { hash: '0'.repeat(64), luid: '$wlt.00000000000000000' }

const linkPath = ({ target, signer }) => `${pathOf(target)}/signers/${encodeURIComponent(signer)}`

/** A caller without proofs sends a partial one, for its token to complete. */
function signed(data, { proofs }, custom) {
  const body = envelope(data, proofs, custom)
  return proofs.length > 0 ? body : { ...body, meta: { proofs: [{ custom }] } }
}

function request(step, { hash, luid }, moment) {
  const { way, target, caller, data, status, labels, domain, signer, until } = step
  const path = pathOf(target)
  const custom = { moment, status, labels, domain }
  if (way === 'create') return ['POST', collection(target.kind), signed(data, caller, custom)]
  if (way === 'update') return ['PUT', path, signed({ ...data, parent: hash }, caller, custom)]
  if (way === 'prove') return ['POST', `${path}/proofs`, proofBy(caller.proofs[0], hash, custom)]
  if (way === 'link')
    return ['POST', `${path}/signers`, signed({ circle: target.handle, signer, until }, caller, custom)]
  return ['DELETE', way === 'drop' ? path : linkPath(step), { luid, ...signed({ parent: hash }, caller, custom) }]
}

const facts = ({ status, domain, labels, owners }) => ({
  status,
  domain,
  labels: labels ?? [],
  owners: owners.toSorted(),
})

export async function compareWrite({ client, view, history, versions }, step) {
  const { next, refusals, unspecified } = write(view, step)
  if (unspecified) return undefined

  const path = step.signer ? linkPath(step) : pathOf(step.target)
  const [method, url, body] = request(step, versions.get(path) ?? NO_VERSION, new Date(view.now).toISOString())
  const answer = await client.send(method, url, step.caller, body)
  if (refusals) {
    const expected = refusals.includes(answer.refusal) ? answer.refusal : refusals.join(' or ')
    return { expected, actual: answer.refusal ?? 'accepted', decisions: [false], seen: [expected] }
  }

  history.push(next)
  if (answer.body) versions.set(path, answer.body)
  const record = step.signer ? undefined : find(next, step.target.kind, step.target.handle)
  const waits = step.status !== undefined && record.status !== step.status
  return {
    expected: { revision: next.revision, record: record && facts(record) },
    actual: answer.refusal ?? { revision: answer.revision, record: record && facts(answer.body.meta) },
    decisions: [true],
    seen: waits ? ['a quorum not yet met'] : [],
  }
}
