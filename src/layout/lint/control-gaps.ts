// Conditions that are false, and so let a request through, where their writer would expect them to hold.
import type { ASTNode } from '@marcbachmann/cel-js'
import { someOf } from '../../client/forecast.ts'
import { LIMITS } from '../../limits.ts'
import { domainsAround } from '../../policy/facts.ts'
import { childrenOf, LOOPS, pathOf, textOf } from '../../schema/condition/syntax.ts'
import { RecordVariable, type Variables } from '../../schema/condition/variables.ts'
import type { ControlValue } from '../../schema/controls.ts'
import type { ControlPolicyData } from '../../schema/data.ts'
import { covers } from '../../schema/names.ts'
import { StepBudget } from '../../schema/pattern.ts'
import { conditionOf, entriesIn, isControlValue, type Written } from '../written-rules.ts'
import { append, type Draft, type Drafted } from './draft.ts'
import { type Finding, findingAt } from './finding.ts'

const MOST_WALLETS_TRIED = 200

/** Whether the value holds. Undefined if that depends on a variable that is not given. */
function holdsGiven(value: ControlValue, known: Partial<Variables>): boolean | undefined {
  return (
    conditionOf(value)?.evaluate(known as Variables, new StepBudget(LIMITS.conditionSteps)) ??
    (!value.when || undefined)
  )
}

/** Each node, with the result by which it helps the control to hold. Undefined where that could be either. */
function withPolarity(node: ASTNode, helps: boolean | undefined): [ASTNode, boolean | undefined][] {
  const keeps =
    node.op === '&&' || node.op === '||' || (node.op === 'rcall' && ['all', 'exists'].includes(node.args[0]))
  const below = (index: number): boolean | undefined => {
    if (node.op === '!_') return helps === undefined ? undefined : !helps
    return keeps || (node.op === '?:' && index > 0) ? helps : undefined
  }
  return [[node, helps], ...childrenOf(node).flatMap((child, index) => withPolarity(child, below(index)))]
}

/** A field whose type nothing fixes. */
function untypedField(node: ASTNode): string | undefined {
  const path = pathOf(node) ?? []
  const [variable, field = ''] = path
  const isUntyped =
    variable === 'context' ? !['', 'amount', 'symbol', 'target'].includes(field) : field === 'custom' && path.length > 2
  return isUntyped ? path.join('.') : undefined
}

/** Between different types `==` and `in` are false, and `!=` is true. */
function looselyCompared(node: ASTNode, helps: boolean | undefined): string | undefined {
  if (node.op === 'in') return helps === false ? undefined : untypedField(node.args[0])
  if (node.op !== '==' && node.op !== '!=') return undefined
  return helps === (node.op === '!=') ? undefined : node.args.map(untypedField).find(Boolean)
}

/** The part of the context whose presence the node tests. Reading what is absent is unknown, but these are false. */
function presenceTested(node: ASTNode): string | undefined {
  const inContext = (one: ASTNode | undefined): string | undefined => {
    const path = one && pathOf(one)
    return path?.[0] === 'context' ? path.join('.') : undefined
  }
  if (node.op === 'call' && node.args[0] === 'has') return inContext(node.args[1][0])
  if (node.op === 'in' && inContext(node.args[1]) === 'context')
    return ['context', textOf(node.args[0]) ?? []].flat().join('.')
  const isCounted = (node.op === 'call' || node.op === 'rcall') && ['size', ...LOOPS].includes(node.args[0])
  return isCounted && inContext(childrenOf(node)[0]) === 'context' ? 'context' : undefined
}

function conditionFindings(written: Written<ControlValue>): Finding[] {
  const condition = conditionOf(written.entry)
  if (!condition) return []
  const nodes = withPolarity(condition.ast, true)
  const loose = new Set(nodes.flatMap(([node, helps]) => looselyCompared(node, helps) ?? []))
  const holdsWithout = holdsGiven(written.entry, { context: new Map() })
  const optional = new Set(
    nodes.flatMap(([node, helps]) => (helps !== false && !holdsWithout && presenceTested(node)) || []),
  )
  return [
    ...[...loose].map((field) =>
      findingAt(written, 'loose-comparison', {
        message: `if ${field} is a list or of another type, such as "7" for 7, the comparison lets the request through.`,
        fix: `Convert it first, as in string(${field}), int(${field}) or bool(${field}): what does not convert is unknown, which never allows.`,
      }),
    ),
    ...[...optional].map((field) =>
      findingAt(written, 'optional-context', {
        message: `a caller avoids this control by leaving out ${field}.`,
        fix: 'Read the value without testing for it: a missing one is then unknown, which never allows.',
      }),
    ),
  ]
}

interface SpendControl {
  written: Written<ControlValue>
  domain?: string
}

const reads = (value: ControlValue, name: string): boolean =>
  conditionOf(value)?.reads.some((path) => [name, `context.${name}`].includes(path.join('.'))) === true

const boundsAmount = (value: ControlValue): boolean => value.limit?.amount !== undefined || reads(value, 'amount')

function symbolFindings(
  draft: Draft,
  { written, domain }: SpendControl,
  all: SpendControl[],
  wallets: Drafted[],
): Finding[] {
  const { entry } = written
  const symbols = draft.all('symbol').map(({ handle }) => handle)
  if (!boundsAmount(entry) || symbols.length < 2) return []
  if (entry.limit?.symbol === undefined && !reads(entry, 'symbol')) {
    return [
      findingAt(written, 'amount-without-symbol', {
        message: `it compares the amount alike in ${someOf(symbols)}, whose smallest units may differ in worth.`,
        fix: 'Test the symbol too, and give each a bound of its own.',
      }),
    ]
  }
  const isWithin = (inner: string | undefined, outer: string | undefined): boolean =>
    outer === undefined || domainsAround(draft, inner).includes(outer)
  // One wallet that it may hold for stands for all, so that controls on other wallets do not count as cover.
  const wallet = wallets
    .slice(0, MOST_WALLETS_TRIED)
    .find((one) => holdsGiven(entry, { record: new RecordVariable(one) }) !== false)
  const record = wallet && new RecordVariable(wallet)
  const mayBound = ({ written: { entry: value }, domain: outer }: SpendControl, symbol: string): boolean =>
    isWithin(domain, outer) &&
    (boundsAmount(value) || reads(value, 'symbol')) &&
    (value.limit?.symbol ?? symbol) === symbol &&
    holdsGiven(value, { record, symbol }) !== false
  const forgotten = symbols.filter((symbol) => !all.some((other) => mayBound(other, symbol)))
  if (forgotten.length === 0) return []
  return [
    findingAt(written, 'forgotten-symbol', {
      message: `it bounds the amount, but no control does for ${someOf(forgotten)}, in which any amount can be paid.`,
      fix: 'Add a value for each, or deny the symbols that you do not list, as in when: "symbol != \'usd\'".',
    }),
  ]
}

export function controlGapFindings(draft: Draft, controls: Drafted<'policy'>[]): Finding[] {
  const valuesOf = ({ wanted }: Drafted): Written<ControlValue>[] => entriesIn(wanted).filter(isControlValue)
  const onSpending = controls
    .filter(({ data }) => covers((data as ControlPolicyData).record, 'wallet'))
    .flatMap((policy) => valuesOf(policy).map((written) => ({ written, domain: policy.domain })))
    .filter(({ written }) => covers(written.entry.action, 'spend'))
  const walletsIn = new Map<string | undefined, Drafted[]>()
  for (const wallet of onSpending.length > 0 ? draft.all('wallet') : [])
    for (const domain of [undefined, ...domainsAround(draft, wallet.domain)]) append(walletsIn, domain, wallet)
  return [
    ...controls.flatMap(valuesOf).flatMap(conditionFindings),
    ...onSpending.flatMap((control) => symbolFindings(draft, control, onSpending, walletsIn.get(control.domain) ?? [])),
  ]
}
