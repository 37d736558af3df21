// Where the user is. It is all in the address's fragment, so every view has a link and the back button works.
import { useEffect, useState } from 'preact/hooks'
import { addressOf, KINDS, NAMED_KINDS, type NamedKind } from '../../schema/kinds.ts'

export const SCREENS = ['check', 'matrix', 'records', 'verify'] as const
export type Screen = (typeof SCREENS)[number]
export type Params = Record<string, string | undefined>

export interface Route {
  screen: Screen
  params: Params
}

export function routeOf(fragment: string): Route {
  const [, name, query] = /^#\/(\w*)\??(.*)/.exec(fragment) ?? []
  const screen = SCREENS.find((one) => one === name) ?? 'check'
  return { screen, params: Object.fromEntries(new URLSearchParams(query)) }
}

export function linkTo(screen: Screen, params: Params = {}): string {
  const query = String(
    new URLSearchParams(Object.entries(params).filter((pair): pair is [string, string] => !!pair[1])),
  )
  return `#/${screen}${query && `?${query}`}`
}

export function goTo(screen: Screen, params?: Params): void {
  location.hash = linkTo(screen, params)
}

export function useRoute(): Route {
  const [route, setRoute] = useState(() => routeOf(location.hash))
  useEffect(() => {
    const follow = (): void => setRoute(routeOf(location.hash))
    follow()
    addEventListener('hashchange', follow)
    return () => removeEventListener('hashchange', follow)
  }, [])
  return route
}

export const kindIn = ({ kind }: Params): NamedKind => NAMED_KINDS.find((one) => one === kind) ?? 'wallet'

export const targetOf = (kind: NamedKind, handle = ''): string =>
  kind === 'ledger' ? 'ledger' : `${KINDS[kind].path}/${handle}`

/** The record that the parameters name, if they name one. */
export function targetIn(params: Params): string | undefined {
  const kind = kindIn(params)
  return kind === 'ledger' || params.handle ? targetOf(kind, params.handle) : undefined
}

export function paramsOfTarget(target: string): Params {
  const address = addressOf(target)
  return { kind: address?.kind, handle: address && 'id' in address ? address.id : undefined }
}

/** `at` is a revision or a moment. */
export function viewpointIn({ as, at }: Params): { as?: string; at?: number | string } {
  return { as: as || undefined, at: at && /^\d+$/.test(at) ? Number(at) : at || undefined }
}
