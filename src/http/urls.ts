// The parts of a request's URL, and the URL as its client knew it.

export const API_PREFIX = /^(\/api)?\/v2(?=[/?]|$)/

export const PREFIXES = ['/v2', '/api/v2']

export const startOfPath = (url: string): number => url.indexOf('/', url.indexOf('//') + 2)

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

/** `--public-url` may be given with or without `/v2`. */
export function originOf(url: string, publicUrl: string | undefined): string {
  return publicUrl?.replace(/((\/api)?\/v2)?\/*$/, '') ?? url.slice(0, startOfPath(url))
}

/** The `check` of `!check`, `%21check`, `\!check` and `%5C!check`, at the end of a path. */
export function verbOf(path: string, depth: number): string | undefined {
  const spelling = path.split('/').slice(depth).join('/')
  return /^(?:[/\\]|%5c)?(?:!|%21)([a-z]+)\/?$/i.exec(spelling)?.[1]
}
