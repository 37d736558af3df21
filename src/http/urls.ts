// The parts of a request's URL, and the URL as its client knew it.

export const API_PREFIX = /^(\/api)?\/v2(?=[/?]|$)/

export const PREFIXES = ['/v2', '/api/v2']

/** Without a usable Host header, Bun gives the path alone. */
export const startOfPath = (url: string): number => (url.startsWith('/') ? 0 : url.indexOf('/', url.indexOf('//') + 2))

/** Deno puts the Host header into the URL as it came, so one with these characters would pick the path or the query. */
export const hasFalseHost = ({ headers }: Request): boolean => /[/\\?#]/.test(headers.get('host') ?? '')

/** Still percent-encoded, and without `/v2` or the query. */
export function routePathOf(url: string): string {
  const query = url.indexOf('?')
  return url.slice(startOfPath(url), query < 0 ? undefined : query).replace(API_PREFIX, '')
}

/** The handle after `/ledgers/`. Of a ledger's characters, clients escape only the plus. */
export function ledgerInPath(url: string): string {
  return /\/ledgers\/([^/]*)/.exec(routePathOf(url))?.[1]?.replace(/%2b/gi, '+') ?? ''
}

export function queryOf(url: string): URLSearchParams {
  const query = url.indexOf('?')
  return new URLSearchParams(query < 0 ? '' : url.slice(query + 1))
}

/** `--public-url` may be given with or without `/v2`, and its host may be named `api`. */
export function originOf(url: string, publicUrl: string | undefined): string {
  return publicUrl?.replace(/((?<!\/)(\/api)?\/v2)?\/*$/, '') ?? url.slice(0, startOfPath(url))
}

/** The `check` of `!check`, `%21check`, `\!check` and `%5C!check`, at the end of a path. */
export function verbOf(path: string, depth: number): string | undefined {
  const spelling = path.split('/').slice(depth).join('/')
  return /^(?:[/\\]|%5c)?(?:!|%21)([a-z]+)\/?$/i.exec(spelling)?.[1]
}
