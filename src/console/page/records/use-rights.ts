import type { Check } from '../../../client/index.ts'
import { useLoad } from '../load.ts'
import { useConsole } from '../session.ts'

/** For each check, whether to offer its button. What is conditional is offered, since the write itself settles it. */
export function useRights(checks: Check[]): boolean[] {
  const { client } = useConsole()
  const { value, error } = useLoad(() => client.batch(checks), checks)
  return checks.map((_, at) => error !== undefined || (value?.results[at]?.effect ?? 'deny') !== 'deny')
}
