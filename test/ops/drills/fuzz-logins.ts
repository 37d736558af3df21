// The fuzzers of logins. The ledger has a signer whose login's subject is `lena`, and a wallet `till`.
import assert from 'node:assert/strict'
import { garbled, garbledText, word } from './garble.ts'
import { ALGORITHMS, claimsOf, loginOf, signedIn, signedToken, unsignedToken } from './logins.ts'

/** Garbling a token's subject can give that of a signer whose own login was garbled. */
const subjects = new Set(['lena'])

/** A token, and whether it still proves a signer's login. Most are garbled before they are signed, and some after. */
function tokenOf(random) {
  const alg = random.pick(ALGORITHMS)
  const sound = [
    { alg, kid: alg, typ: 'at+jwt' },
    { ...claimsOf('lena'), jti: 'id', nbf: 1 },
  ]
  const [header, claims] = sound.map((part) => (random.chance(0.35) ? garbled(random, part) : part))
  const text = unsignedToken(header, claims)
  const { iss, aud, sub, exp, nbf = 0 } = claims ?? {}
  const isKnown = iss === sound[1].iss && [aud].flat().includes(sound[1].aud) && subjects.has(sub)
  const isTimely = [exp, nbf].every(Number.isFinite) && nbf < Date.now() / 1000 && exp > Date.now() / 1000
  const mayCount = header?.alg === alg && isKnown && isTimely
  const token = signedToken(text, alg)
  const signatureOf = (signed) => signed.split('.')[2]
  return random.weighted(
    [14, () => ({ token, mayCount, mustCount: header === sound[0] && claims === sound[1] })],
    [3, () => ({ token: garbledText(random, token).replace(/[^ -~]/g, '?'), mayCount })],
    [1, () => ({ token: `${text}.${signatureOf(signedToken(`${text}x`, alg))}` })],
    [1, () => ({ token: signedToken(text, random.pick(ALGORITHMS.filter((other) => other !== alg))) })],
    [1, () => ({ token: `${unsignedToken({ alg: random.pick(['none', 'HS256']) }, claims)}.` })],
  )
}

/** A question, a write or a payment, each with a partial proof. */
function requestOf(random, lena, handle) {
  const payment = { handle, source: 'till', target: 'acme', symbol: 'usd', amount: 5 }
  return random.pick([
    lena.question('check', 'till', { action: 'read' }),
    lena.writes().create('wallet', { handle }),
    { path: 'payments', body: lena.writes().create('wallet', payment).body },
  ])
}

export async function logins(random, client, index) {
  const { token, mayCount, mustCount } = tokenOf(random)
  const { path, body } = requestOf(random, signedIn(client, 'lena'), `fuzz-${index}`)
  const isSound = random.chance(0.7)
  const reply = await fetch(`${client.url}/${path}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}` },
    body: JSON.stringify(isSound ? body : { ...body, meta: garbled(random, body.meta) }),
    signal: AbortSignal.timeout(20_000),
  })
  const answer = await reply.text()
  assert.ok(mayCount || !reply.ok, `a bad token counted: ${token}`)
  assert.ok(reply.ok || !(mustCount && isSound), `a good token was refused: ${answer}`)
  return reply.status
}

/** A signer with a garbled login. If it is accepted, it signs in. */
export async function loginSigners(random, client, index) {
  const handle = `fuzz-${index}`
  const login = random.chance(0.5) ? garbled(random, loginOf(handle)) : loginOf(handle + word(random))
  const { path, body } = client.writes().create('signer', { handle, login })
  const { status } = await client.exchange('POST', path, body)
  if (status !== 201) return status
  if (login?.issuer === loginOf(handle).issuer) subjects.add(login.subject)
  return (await signedIn(client, login.subject, { timeout: 20_000 }).exchange('GET', 'wallets/till')).status
}
