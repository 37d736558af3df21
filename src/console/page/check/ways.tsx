// Every rule that could grant the action, each drawn as a way from the signer to the grant.
import { useState } from 'preact/hooks'
import type { Explanation } from '../../../client/index.ts'
import { printable } from '../../../printable.ts'
import type { ExplainedRule } from '../../../schema/answers.ts'
import { linkTo, paramsOfTarget } from '../route.ts'
import { Icon } from '../ui/icon.tsx'
import { Note } from '../ui/states.tsx'
import { nearestFirst, type Step, stepsOf } from './steps.ts'

const AT_ONCE = 10

function StepBox({ step: { label, text, state, target } }: { step: Step }) {
  const tab = label === 'Circle' ? 'members' : undefined
  return (
    <li class={`step ${state}`}>
      <small>
        {state !== 'unreached' && <Icon name={state === 'passed' ? 'yes' : 'no'} />}
        {label}
        <span class="unseen">, {state}:</span>
      </small>
      {target ? <a href={linkTo('records', { ...paramsOfTarget(target), tab })}>{printable(text)}</a> : printable(text)}
    </li>
  )
}

function Way({ rule, signer }: { rule: ExplainedRule; signer: string }) {
  return (
    <li class={rule.holds ? 'way holds' : 'way'}>
      <ol>
        {stepsOf(rule, signer).map((step) => (
          <StepBox key={step.label + step.text} step={step} />
        ))}
      </ol>
      <p>
        <b>{rule.holds ? 'Holds:' : 'Fails:'}</b> {printable(rule.why)}.
      </p>
    </li>
  )
}

function leadOf({ gate, rules: { length } }: Explanation): string {
  if (length === 0) return 'No rule in force covers this action here, and nothing is allowed unless a rule grants it.'
  const count = length === 1 ? 'One rule covers this action here.' : `${length} rules cover this action here.`
  if (!gate) return `${count} No rule counts until the ledger's gate lets the signer in.`
  return length === 1 ? count : `${count} One that holds is enough.`
}

export function Ways({ explanation, signer }: { explanation: Explanation; signer: string }) {
  const [shown, setShown] = useState(AT_ONCE)
  const { granted, rules, hints = [] } = explanation
  return (
    <section class="card stack" aria-label="Why">
      <header>
        <h2>Why</h2>
        <p class="muted">{leadOf(explanation)}</p>
      </header>
      {hints.map((hint) => (
        <Note key={hint} tone={granted ? 'caution' : 'bad'}>
          {printable(hint[0]?.toUpperCase() + hint.slice(1))}.
        </Note>
      ))}
      {rules.length > 0 && (
        <ul class="ways">
          {nearestFirst(rules)
            .slice(0, shown)
            .map((rule, index) => (
              <Way key={index} rule={rule} signer={signer} />
            ))}
        </ul>
      )}
      {rules.length > shown && (
        <button type="button" onClick={() => setShown(shown + 10 * AT_ONCE)}>
          Show more of the {rules.length - shown} other rules
        </button>
      )}
    </section>
  )
}
