// A plan as a person reads it: on one screen, however large it is.
import { accessText, countText, someOf } from '../client/forecast.ts'
import { titleOf } from '../layout/layout.ts'
import type { Edit } from '../layout/plan/difference.ts'
import type { Plan } from '../layout/plan/plan.ts'
import type { Rehearsal } from '../layout/plan/rehearse.ts'
import { partsOf } from '../layout/plan/steps.ts'
import { LIMITS } from '../limits.ts'
import type { AccessChange, Forecast } from '../schema/changes.ts'
import { KINDS } from '../schema/kinds.ts'

const MARKS = { create: '+', update: '~', drop: '-' }
const MOST_EDITS = 12
const MOST_GROUPS = 10

const shortName = ({ handle }: Pick<Edit, 'handle'>): string => handle.replace(/^(.*) (.*)$/, '$2 in $1')

function editLine(edit: Edit): string {
  const { change, fields = [], status, labels, held } = edit
  const details = [...fields, ...(status ? [`status ${status}`] : []), ...(held && labels ? ['labels'] : [])]
  const name = edit.kind === 'circle-signer' ? `member ${shortName(edit)}` : titleOf(edit)
  return `  ${MARKS[change]} ${name}${details.length > 0 ? ` (${details.join(', ')})` : ''}`
}

export function editLines(edits: Edit[]): string[] {
  if (edits.length <= MOST_EDITS) return edits.map(editLine)
  return [...Map.groupBy(edits, ({ change, kind }) => `${change} ${kind}`).values()].map((alike) => {
    const { change, kind } = alike[0] as Edit
    if (alike.length === 1) return editLine(alike[0] as Edit)
    const noun = kind === 'circle-signer' ? 'members' : KINDS[kind].path
    return `  ${MARKS[change]} ${countText(alike.length)} ${noun}: ${someOf(alike.map(shortName))}`
  })
}

function accessLines(access: AccessChange[], change: AccessChange['change']): string[] {
  const groups = accessText(access.filter((one) => one.change === change))
  const [title, mark] = change === 'gain' ? ['gains', '+'] : ['loses', '-']
  if (groups.length === 0) return [`No one ${title} anything.`]
  const hidden = groups.length - MOST_GROUPS
  return [
    `Who ${title}:`,
    ...groups.slice(0, MOST_GROUPS).map((group) => `  ${mark} ${group}`),
    ...(hidden > 0 ? [`  and ${countText(hidden)} more, which --json lists`] : []),
  ]
}

export function partsNotice({ steps }: Plan): string[] {
  const parts = partsOf(steps).length
  const size = `${countText(LIMITS.writesInChanges)} writes or ${LIMITS.changesBytes / 2 ** 20} MiB`
  return parts > 1
    ? [
        `This is past ${size}, so it goes in ${parts} parts, each all or nothing. If one fails, a second run finishes the job.`,
      ]
    : []
}

export function straysNotice({ strays }: Plan): string[] {
  return strays.length > 0
    ? [`The files leave out these members: ${someOf(strays.map(shortName), 10)}. apply --prune removes them.`]
    : []
}

export function quorumNotice(pending: Edit[]): string[] {
  const cause = 'a status policy asks for more keys to sign it'
  return pending.length > 0
    ? [`The status of ${someOf(pending.map(titleOf))} is NOT set by this key alone: ${cause}.`]
    : []
}

export function warningsOf(plan: Plan, forecast: Rehearsal | undefined, prune: boolean): string[] {
  const { open, lockOut = [], denials = [], pending = [], complete } = forecast ?? {}
  return [
    ...(open ? ['The ledger is open to everyone, so other rules make no difference.'] : []),
    ...(lockOut.length > 0
      ? [
          `Lock-out: this key would lose the right to ${someOf(lockOut)}, and could not undo the change. apply needs --force.`,
        ]
      : []),
    ...(denials.length > 0 ? [`This key may not ${someOf(denials)}, so apply would be refused with it.`] : []),
    ...plan.revivals.map((revival) => `The ${revival}. apply needs --force.`),
    ...(prune ? [] : straysNotice(plan)),
    ...quorumNotice([...plan.waiting, ...pending]),
    ...partsNotice(plan),
    ...(complete === false ? ['The gains and losses are NOT complete: the time for working them out ran out.'] : []),
    ...(forecast
      ? []
      : ['The gains and losses are NOT known: too many records besides wallets change at once. Plan fewer files.']),
  ]
}

export function planLines(
  { ledger, revision, edits }: Plan,
  forecast: Forecast | undefined,
  warnings: string[],
): string[] {
  const state = revision === 0 ? `Ledger ${ledger} would be created` : `Ledger ${ledger}, at revision ${revision}`
  const access = forecast ? ['', ...accessLines(forecast.access, 'gain'), ...accessLines(forecast.access, 'loss')] : []
  return [
    ...(edits.length === 0
      ? [`${state}, matches the files. No changes.`]
      : [`${state}:`, ...editLines(edits), ...access]),
    ...(warnings.length > 0 ? ['', ...warnings.map((warning) => `Warning: ${warning}`)] : []),
  ]
}
