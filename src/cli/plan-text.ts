// A plan as a person reads it: on one screen, however large it is.
import { accessText, countText, someOf } from '../client/forecast.ts'
import { titleOf } from '../layout/layout.ts'
import type { Edit } from '../layout/plan/difference.ts'
import type { DryRun } from '../layout/plan/dry-run.ts'
import { type FieldChange, fieldChangesOf } from '../layout/plan/field-changes.ts'
import type { Plan } from '../layout/plan/plan.ts'
import { partsOf } from '../layout/plan/steps.ts'
import { LIMITS } from '../limits.ts'
import { isControl } from '../policy/controls.ts'
import type { AccessChange, Forecast } from '../schema/changes.ts'
import type { LinkData } from '../schema/data.ts'
import { KINDS } from '../schema/kinds.ts'
import { controlLines } from './plan-controls.ts'

const SIGNS = { create: '+', update: '~', drop: '-' }
const MOST_EDITS = 12
const MOST_GROUPS = 10
const MOST_FIELDS = 40
const LONGEST_VALUE = 400

function atMost(most: number, lines: string[], indent = ''): string[] {
  const hidden = lines.length - most
  return [...lines.slice(0, most), ...(hidden > 0 ? [`and ${countText(hidden)} more, which --json lists`] : [])].map(
    (line) => indent + line,
  )
}

const clipped = (text: string): string =>
  text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}... (--json has the rest)` : text

const valueText = (value: unknown): string => (value === undefined ? '(none)' : clipped(JSON.stringify(value)))

const fieldText = (change: FieldChange): string =>
  `${change.path}: ${valueText(change.old)} -> ${valueText(change.new)}`

const shortName = ({ handle }: Pick<Edit, 'handle'>): string => handle.replace(/^(.*) (.*)$/, '$2 in $1')

function editLine(edit: Edit): string {
  const { kind, change, fields = [], status, labels, held, data } = edit
  const { from, until }: Partial<LinkData> = kind === 'circle-signer' && !held ? (data as LinkData) : {}
  const details = [
    ...fields,
    from && `from ${from}`,
    until && `until ${until}`,
    status && `status ${status}`,
    held && labels && 'labels',
  ]
  const detail = details.filter(Boolean).join(', ')
  const name = kind === 'circle-signer' ? `member ${shortName(edit)}` : titleOf(edit)
  return `  ${SIGNS[change]} ${name}${detail && ` (${detail})`}`
}

/** A control's values have a section of their own. */
const fieldsShown = (edit: Edit): FieldChange[] =>
  fieldChangesOf(edit).filter(({ path }) => !(isControl(edit.data) && path.startsWith('values')))

/** For edits of one kind. A field that changes in the same way on several records takes one line. */
function groupLines(alike: Edit[]): string[] {
  const first = alike[0] as Edit
  const changes = alike.flatMap((edit) => fieldsShown(edit).map((one) => ({ edit, text: fieldText(one) })))
  const fields = [...Map.groupBy(changes, ({ text }) => text)].map(([text, same]) =>
    alike.length === 1 ? text : `${someOf(same.map(({ edit }) => shortName(edit)))}: ${text}`,
  )
  const noun = first.kind === 'circle-signer' ? 'members' : KINDS[first.kind].path
  const several = `  ${SIGNS[first.change]} ${countText(alike.length)} ${noun}: ${someOf(alike.map(shortName))}`
  return [alike.length === 1 ? editLine(first) : several, ...atMost(MOST_FIELDS, fields, '      ')]
}

export function editLines(edits: Edit[]): string[] {
  if (edits.length <= MOST_EDITS) return edits.flatMap((edit) => groupLines([edit]))
  return [...Map.groupBy(edits, ({ change, kind }) => `${change} ${kind}`).values()].flatMap(groupLines)
}

/** "No one" is claimed only when the list is known to be all that there is to say. */
function accessLines(
  { access, complete, controls }: Forecast,
  change: AccessChange['change'],
  { indirect }: Plan,
): string[] {
  const [verb, sign] = change === 'gain' ? ['gains', '+'] : ['loses', '-']
  const groups = accessText(access.filter((one) => one.change === change)).map((group) => `${sign} ${group}`)
  if (groups.length === 0) return complete && !controls && indirect.length === 0 ? [`No one ${verb} anything.`] : []
  return [`Who ${verb}${complete ? '' : ', among others'}:`, ...atMost(MOST_GROUPS, groups, '  ')]
}

function indirectLines({ indirect }: Plan): string[] {
  return indirect.length > 0 ? ['Review these too:', ...atMost(MOST_GROUPS, indirect.map(clipped), '  ')] : []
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

/** What stays in the ledger although the files do not have it. */
const standInText = (link: Plan['standIns'][number]): string =>
  `${shortName(link)} until ${(link.data as LinkData).until}`

export function remainderNotice({ strays, standIns, unmanaged, leftovers }: Plan, prune: boolean): string[] {
  const members = (links: Plan['strays']): string => someOf(links.map(shortName), 10)
  return [
    ...(strays.length > 0 && !prune
      ? [`The files leave out these members: ${members(strays)}. apply --prune removes them.`]
      : []),
    ...(standIns.length > 0
      ? [
          `These stand-ins are kept, since they were added by hand with an end date: ${someOf(standIns.map(standInText), 10)}. To end one sooner, use member remove.`,
        ]
      : []),
    ...(unmanaged.length > 0
      ? [
          `These members remain, since the files do not name their circles: ${members(unmanaged)}. Define a circle in the files to prune it.`,
        ]
      : []),
    ...atMost(MOST_GROUPS, leftovers),
  ]
}

export function unchangedText({ leftovers }: Plan, subject: string): string {
  return leftovers.length > 0
    ? `${subject} has all that the files state, and more.`
    : `${subject} matches the files. No changes.`
}

export function quorumNotice(pending: Edit[]): string[] {
  const cause = 'a status policy asks for more keys to sign it'
  return pending.length > 0
    ? [`The status of ${someOf(pending.map(titleOf))} is NOT set by this key alone: ${cause}.`]
    : []
}

export function warningsOf(plan: Plan, forecast: DryRun | undefined, prune: boolean): string[] {
  const { open, lockOut = [], denials = [], pending = [], complete } = forecast ?? {}
  return [
    ...(open ? ['The ledger is open to everyone, so other rules make no difference.'] : []),
    ...(lockOut.length > 0
      ? [
          `Lock-out: this key would lose the right to ${someOf(lockOut)}, and could not undo the change. apply needs --force.`,
        ]
      : []),
    ...(denials.length > 0 ? [`This key may not ${someOf(denials)}, so apply would be refused with it.`] : []),
    ...plan.revivals.map((revival) => `apply would be refused. ${revival}`),
    ...remainderNotice(plan, prune),
    ...quorumNotice([...plan.waiting, ...pending]),
    ...partsNotice(plan),
    ...(complete === false ? ['The gains and losses are NOT complete: the time for working them out ran out.'] : []),
    ...(forecast
      ? []
      : ['The gains and losses are NOT known: too many records besides wallets change at once. Plan fewer files.']),
  ]
}

export function planLines(plan: Plan, forecast: Forecast | undefined, warnings: string[]): string[] {
  const { ledger, revision, edits } = plan
  const state = revision === 0 ? `Ledger ${ledger} would be created` : `Ledger ${ledger}, at revision ${revision}`
  const access = forecast ? [...accessLines(forecast, 'gain', plan), ...accessLines(forecast, 'loss', plan)] : []
  const sections =
    edits.length === 0
      ? [[unchangedText(plan, `${state},`)]]
      : [[`${state}:`, ...editLines(edits)], access, controlLines(forecast?.controls), indirectLines(plan)]
  return [...sections, warnings.map((warning) => `Warning: ${warning}`)]
    .flatMap((lines) => (lines.length > 0 ? ['', ...lines] : []))
    .slice(1)
}
