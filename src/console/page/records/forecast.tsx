// Who would gain and lose what.
import { type AccessGroup, actionsText, countText, isTimedOut, someOf, summarize } from '../../../client/forecast.ts'
import type { Forecast } from '../../../schema/changes.ts'
import { KINDS } from '../../../schema/kinds.ts'
import { Note, SwitchToGuide } from '../ui/states.tsx'
import { Moment, shortKey } from '../ui/text.tsx'

const MOST_GROUPS = 50

/** What to call each key of a signer whose key changes. */
type KeyNames = Map<unknown, string>

function Group({ group, keyNames }: { group: AccessGroup; keyNames?: KeyNames }) {
  const { change, everyone, signers, actions, record, handles, mixed, from } = group
  const names = signers
    .map(
      ({ handle, public: key }) => `${handle ?? shortKey(key)}${keyNames?.has(key) ? `'s ${keyNames.get(key)}` : ''}`,
    )
    .sort()
  const verb = change === 'gain' ? 'gain' : 'lose'
  const many = `${mixed && !everyone ? 'some of ' : ''}${countText(handles.length)} ${KINDS[record].path}:`
  return (
    <li class={change}>
      <b>{everyone ? 'Everyone, even an unknown key,' : someOf(names, 6)}</b>{' '}
      {everyone || names.length === 1 ? `${verb}s` : verb} <b>{actionsText(actions)}</b>{' '}
      <small>
        on {handles.length === 1 ? record : many} {someOf(handles)}
        {from && (
          <>
            , from <Moment value={from} />
          </>
        )}
      </small>
    </li>
  )
}

export function ForecastView({ forecast, keyNames }: { forecast: Forecast; keyNames?: KeyNames }) {
  const { access, controls, complete, open, denials } = forecast
  const groups = summarize(access)
  // All that the old key loses, and then all that the new one gains.
  if (keyNames) groups.sort((one, other) => other.change.localeCompare(one.change))
  return (
    <>
      {denials.length > 0 && (
        <Note tone="bad" action={<SwitchToGuide />}>
          This key may not make this change: {denials.join('; ').replace(/\.$/, '')}. Below is what it would do.
        </Note>
      )}
      {open && (
        <Note tone="caution">Afterwards anyone may do anything in this ledger, whatever its other rules say.</Note>
      )}
      {isTimedOut(forecast) && (
        <Note tone="caution">
          The time for working this out ran out, so more records and signers may be affected than are listed.
        </Note>
      )}
      {controls && (
        <Note tone="caution">
          This changes the control {someOf(controls.map(({ policy }) => policy))}. The gains and losses leave out what
          controls stop or let through.
        </Note>
      )}
      {groups.length === 0 && complete && !controls && <p class="muted">No one gains or loses anything.</p>}
      <ul class="forecast">
        {groups.slice(0, MOST_GROUPS).map((group, index) => (
          <Group key={index} group={group} keyNames={keyNames} />
        ))}
      </ul>
      {groups.length > MOST_GROUPS && (
        <p class="muted">And {countText(groups.length - MOST_GROUPS)} smaller changes.</p>
      )}
    </>
  )
}
