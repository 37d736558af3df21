// The controls in a plan, with their old and new text. Nothing is cut short, since no list of gains stands in for it.
import { namesText } from '../client/describe.ts'
import { allowanceText, windowText } from '../client/payments-words.ts'
import { signerText } from '../client/rule-words.ts'
import type { ControlChange } from '../schema/changes.ts'
import type { Limit } from '../schema/controls.ts'

const VERBS: Record<ControlChange['change'], string> = {
  add: 'is new',
  change: 'changes',
  'switch-off': 'is switched OFF',
  'switch-on': 'is switched on',
  remove: 'is REMOVED',
}

const limitText = (limit: Limit): string =>
  `at most ${allowanceText(limit)}${limit.symbol ? ` in ${limit.symbol}` : ''} ${windowText(limit)}`

function valueLines(state: ControlChange['old']): string[] {
  return (state?.values ?? []).map(({ action, when, quorum, limit, reason }) => {
    const approvals = quorum && `approvals by ${quorum.map((place) => `[${signerText(place)}]`).join(' ')}`
    const effect = [limit && limitText(limit), approvals].filter(Boolean).join(', and past it ') || 'deny'
    const scope = `${namesText(action)} on ${namesText(state?.record ?? 'any')}${state?.domain ? ` in ${state.domain}` : ''}`
    return `${scope}: ${effect}${when === undefined ? '' : `, when ${when}`}${reason ? ` (${reason})` : ''}`
  })
}

function changeLines({ policy, change, old, new: fresh }: ControlChange): string[] {
  const isOff = !old?.inForce && !fresh?.inForce
  const [before = [], after = []] = [old, fresh].map((state) => (state?.inForce || isOff ? valueLines(state) : []))
  return [
    `  control ${policy} ${VERBS[change]}${isOff ? ', and is inactive' : ''}`,
    ...before.filter((line) => !after.includes(line)).map((line) => `    - ${line}`),
    ...after.filter((line) => !before.includes(line)).map((line) => `    + ${line}`),
  ]
}

export function controlLines(controls: ControlChange[] = []): string[] {
  if (controls.length === 0) return []
  return ['Controls, which no list of gains and losses takes into account:', ...controls.flatMap(changeLines)]
}
