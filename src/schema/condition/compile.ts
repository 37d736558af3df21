// The `when` of a control: a CEL expression, checked when it is written and compiled once.
import type { ASTNode, Environment, ParseResult } from '@marcbachmann/cel-js'
import { LRUCache } from 'lru-cache'
import { messageOf } from '../../errors.ts'
import { faultOfPattern, type StepBudget } from '../pattern.ts'
import { isTimeZone } from '../time-zones.ts'
import { boundedEnvironment, boundedText, chargeTo, TIME_GETTERS } from './bounded.ts'
import { withShallowTypes } from './shallow-types.ts'
import { LOOPS, nodesIn, pathOf, pathsIn, textOf } from './syntax.ts'
import { FIELDS, newEnvironment, VARIABLE_NAMES, type Variables } from './variables.ts'

/** CEL's standard functions, and the string functions of its usual extension whose work can be bounded. */
const FUNCTIONS = new Set([
  ...LOOPS,
  ...[
    'has',
    'size',
    'matches',
    'contains',
    'startsWith',
    'endsWith',
    'lowerAscii',
    'upperAscii',
    'trim',
    'substring',
    'split',
  ],
  ...['bool', 'bytes', 'double', 'duration', 'dyn', 'int', 'string', 'timestamp', 'type', 'uint'],
])

export interface Condition {
  ast: ASTNode
  /** The variables and fields that it reads, such as `['record', 'status']`. */
  reads: string[][]
  readsSigner: boolean
  /** Undefined when it is unknown: something is missing, types do not fit, or the budget ran out. */
  evaluate(variables: Variables, budget: StepBudget): boolean | undefined
}

export interface ConditionFault {
  fault: string
  /** The place in the text, from 0. */
  offset: number
}

let environments: { plain: Environment; bounded: Environment } | undefined

/** What the library's type checker lets through, and we do not. */
function faultOfNode(node: ASTNode): string | undefined {
  const [variable = '', field = ''] = (node.op === '.' && pathOf(node)) || []
  if (Object.hasOwn(FIELDS, variable) && !Object.hasOwn(FIELDS[variable as keyof typeof FIELDS], field)) {
    return `${variable} has no field ${field}`
  }
  if (node.op !== 'call' && node.op !== 'rcall') return undefined
  const [name] = node.args
  if (!FUNCTIONS.has(name) && !TIME_GETTERS.test(name)) return `there is no function ${name}`
  const [first, second] = node.op === 'rcall' ? node.args[2] : node.args[1]
  if (name === 'split' && second) return 'split takes only a separator'
  if (LOOPS.includes(name) && first && pathOf(first))
    return `${first.args} is one of ${VARIABLE_NAMES.join(', ')}, so it cannot name an item`
  const literal = textOf(first)
  if (literal === undefined) return undefined
  if (TIME_GETTERS.test(name) && !isTimeZone(literal)) return `there is no time zone ${literal}`
  const fault = name === 'matches' ? faultOfPattern(literal) : undefined
  return fault && `the pattern cannot be used: ${fault}`
}

function evaluated(run: ParseResult, variables: Variables, budget: StepBudget): boolean | undefined {
  chargeTo(budget)
  // Every missing value is an error, and collecting its stack would take longer than the rest of a check.
  const { stackTraceLimit } = Error
  Error.stackTraceLimit = 0
  try {
    const result: unknown = run(variables)
    return typeof result === 'boolean' ? result : undefined
  } catch {
    return undefined
  } finally {
    Error.stackTraceLimit = stackTraceLimit
  }
}

function checked(environment: Environment, text: string): ParseResult & { type?: string } {
  const parsed = environment.parse(text)
  const { error, type } = parsed.check()
  if (error) throw error
  return Object.assign(parsed, { type })
}

function compile(text: string): Condition | ConditionFault {
  environments ??= { plain: withShallowTypes(newEnvironment()), bounded: withShallowTypes(boundedEnvironment()) }
  try {
    const { ast } = environments.plain.parse(text)
    for (const node of nodesIn(ast)) {
      const fault = faultOfNode(node)
      if (fault) return { fault, offset: node.start }
    }
    const { type } = checked(environments.plain, text)
    if (type !== 'bool' && type !== 'dyn')
      return { fault: `its result is ${type}, and must be true or false`, offset: 0 }
    const run = checked(environments.bounded, boundedText(ast))
    const reads = pathsIn(ast)
    const readsSigner = reads.some(([variable]) => variable === 'signer')
    return { ast, reads, readsSigner, evaluate: (variables, budget) => evaluated(run, variables, budget) }
  } catch (error) {
    const { summary = messageOf(error), range } = error as { summary?: string; range?: { start: number } }
    return { fault: summary, offset: Math.min(range?.start ?? 0, text.length) }
  }
}

// A condition takes up to 400 bytes a character, and is compiled before its sender's rights are known.
const compiled = new LRUCache<string, Condition | ConditionFault>({
  max: 2000,
  maxSize: 400_000,
  sizeCalculation: (_, text) => text.length + 1,
  memoMethod: compile,
})

export const compileCondition = (text: string): Condition | ConditionFault => compiled.memo(text)
