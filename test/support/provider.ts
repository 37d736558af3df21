// A real OpenID Connect provider on loopback: `await using provider = await startProvider()`.
//
// Its client `console` is public and uses the authorization code with PKCE. Its sign-in page has one field, `login`,
// and takes any name. A person's `sub` is that name, and their email NAME@example.com, which is verified unless the
// name starts with `unverified`. Access tokens are JWTs for `audience`, or for X with `resource=urn:audience:X`.
import { createHash, generateKeyPairSync, randomUUID } from 'node:crypto'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { importJWK, SignJWT } from 'jose'
import Provider from 'oidc-provider'

const CALLBACK = 'http://127.0.0.1/callback'
const PAGE = `<!doctype html><title>Sign in</title>
<form method="post"><label>Name <input name="login" autofocus></label><button>Sign in</button></form>`

export function newSigningKey(alg = 'RS256') {
  const { privateKey } =
    alg === 'RS256'
      ? generateKeyPairSync('rsa', { modulusLength: 2048 })
      : generateKeyPairSync('ec', { namedCurve: 'P-256' })
  return { ...privateKey.export({ format: 'jwk' }), alg, use: 'sig', kid: randomUUID() }
}

const emailOf = (name) => ({ email: `${name}@example.com`, email_verified: !name.startsWith('unverified') })

function providerOf(issuer, keys, { audience, redirectUris, tokenSeconds, renews }) {
  const { alg } = keys[0]
  return new Provider(issuer, {
    jwks: { keys },
    clients: [
      {
        client_id: 'console',
        // A native client's loopback address may have any port.
        application_type: redirectUris.some((uri) => uri.startsWith('https:')) ? 'web' : 'native',
        grant_types: ['authorization_code', ...(renews ? ['refresh_token'] : [])],
        token_endpoint_auth_method: 'none',
        id_token_signed_response_alg: alg,
        redirect_uris: [CALLBACK, ...redirectUris],
      },
    ],
    issueRefreshToken: () => renews,
    clientBasedCORS: () => true,
    cookies: { keys: ['for tests only'] },
    claims: { openid: ['sub'], email: ['email', 'email_verified'] },
    findAccount: (_, name) => ({ accountId: name, claims: () => ({ sub: name, ...emailOf(name) }) }),
    extraTokenClaims: (_, token) => emailOf(token.accountId),
    ttl: { AccessToken: tokenSeconds, RefreshToken: 600, IdToken: 600, Interaction: 600, Session: 600, Grant: 600 },
    features: {
      devInteractions: { enabled: false },
      resourceIndicators: {
        defaultResource: () => `urn:audience:${audience}`,
        useGrantedResource: () => true,
        getResourceServerInfo: (_, resource) => ({
          scope: 'api',
          audience: resource.replace('urn:audience:', ''),
          accessTokenFormat: 'jwt',
          jwt: { sign: { alg } },
        }),
      },
    },
  })
}

async function interact(provider, request, response) {
  const { params } = await provider.interactionDetails(request, response)
  if (request.method !== 'POST') return response.setHeader('content-type', 'text/html').end(PAGE)
  const accountId = new URLSearchParams(await text(request)).get('login')
  const grant = new provider.Grant({ accountId, clientId: params.client_id })
  grant.addOIDCScope(params.scope)
  grant.addResourceScope(params.resource, 'api')
  await provider.interactionFinished(request, response, {
    login: { accountId },
    consent: { grantId: await grant.save() },
  })
}

/** What a browser does, from the authorization request to the tokens. */
async function signIn(issuer, name, audience) {
  const verifier = randomUUID() + randomUUID()
  const client = { client_id: 'console', redirect_uri: CALLBACK }
  const query = new URLSearchParams({
    ...client,
    response_type: 'code',
    scope: 'openid email',
    resource: `urn:audience:${audience}`,
    code_challenge: createHash('sha256').update(verifier).digest('base64url'),
    code_challenge_method: 'S256',
  })
  const cookies = []
  const follow = async (url, init = {}) => {
    const response = await fetch(url, { ...init, redirect: 'manual', headers: { cookie: cookies.join('; ') } })
    cookies.push(...response.headers.getSetCookie().map((cookie) => cookie.split(';')[0]))
    const location = response.headers.get('location')
    if (!location) throw new Error(`${url} answered ${response.status}: ${await response.text()}`)
    return new URL(location, issuer)
  }
  const page = await follow(`${issuer}/auth?${query}`)
  const callback = await follow(await follow(page, { method: 'POST', body: new URLSearchParams({ login: name }) }))
  const code = callback.searchParams.get('code')
  if (!code) throw new Error(`The sign-in ended at ${callback}`)
  const body = new URLSearchParams({ ...client, grant_type: 'authorization_code', code, code_verifier: verifier })
  return (await fetch(`${issuer}/token`, { method: 'POST', body })).json()
}

/** `redirectUris` are further addresses of the client, such as `http://127.0.0.1/console/`. With `renews`, it gives refresh tokens. */
export async function startProvider({
  alg = 'RS256',
  audience = 'countersign',
  redirectUris = [],
  tokenSeconds = 600,
  renews = false,
} = {}) {
  const settings = { audience, redirectUris, tokenSeconds, renews }
  const server = createServer()
  const listen = (port) => new Promise((resolve) => server.listen(port, '127.0.0.1', resolve))
  await listen(0)
  const { port } = server.address()
  const issuer = `http://127.0.0.1:${port}`
  let keys = [newSigningKey(alg)]
  let provider = providerOf(issuer, keys, settings)
  let held = Promise.resolve()
  const requests = []
  server.on('request', async (request, response) => {
    requests.push(request.url)
    await held
    if (!request.url.startsWith('/interaction/')) return provider.callback()(request, response)
    await interact(provider, request, response).catch((error) => response.writeHead(400).end(String(error)))
  })
  const stop = () =>
    new Promise((resolve) => {
      server.close(resolve)
      server.closeAllConnections()
    })

  return {
    issuer,
    /** For an `--issuers` file. */
    entry: { issuer, audience },
    clientId: 'console',
    /** The path of every request so far. */
    requests,
    /** The access token of someone who signs in. */
    tokenFor: async (name, wanted = audience) => (await signIn(issuer, name, wanted)).access_token,
    /** Their ID token, whose audience is `console`. */
    idTokenFor: async (name) => (await signIn(issuer, name, audience)).id_token,
    /** A token that the provider would not issue, signed with its key or with `key`. */
    async sign(claims, header = {}, key = keys[0]) {
      const usual = { iss: issuer, aud: audience, exp: Math.floor(Date.now() / 1000) + 600 }
      const token = new SignJWT({ ...usual, ...claims }).setProtectedHeader({ alg: key.alg, kid: key.kid, ...header })
      return token.sign(await importJWK(key))
    },
    /** From now on it signs with a new key. */
    rotate({ keepsOld = true } = {}) {
      keys = [newSigningKey(alg), ...(keepsOld ? keys : [])]
      provider = providerOf(issuer, keys, settings)
    },
    /** Answers nothing until the function that it gives is called. */
    stall() {
      const { promise, resolve } = Promise.withResolvers()
      held = promise
      return resolve
    },
    stop,
    restart: () => listen(port),
    [Symbol.asyncDispose]: stop,
  }
}
