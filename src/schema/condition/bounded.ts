// Bounds the work of a condition. The CEL library counts no steps, runs `matches` on the runtime's backtracking engine
// and reads zones through the zone of the process. So a condition is rewritten to call the functions here wherever its
// work depends on the size of the data, or the library departs from the CEL specification.
import type { ASTNode, Environment } from '@marcbachmann/cel-js'
import { parseMoment } from '../moments.ts'
import { matchesPattern, StepBudget } from '../pattern.ts'
import { offsetAt } from '../time-zones.ts'
import { LOOPS, nodesIn, pathOf, textOf } from './syntax.ts'
import { newEnvironment } from './variables.ts'

const STEPS_PER_ITERATION = 40
const STEPS_TO_COMPILE = 1000
const CHARACTERS_PER_STEP = 8
const DAY = 86_400_000
const TIMESTAMP = 'google.protobuf.Timestamp'

export const TIME_GETTERS =
  /^get(FullYear|Month|DayOfYear|DayOfMonth|Date|DayOfWeek|Hours|Minutes|Seconds|Milliseconds)$/

// Evaluation never waits, so one variable can hold the budget of the condition that is running.
let budget = new StepBudget(0)

export function chargeTo(next: StepBudget): void {
  budget = next
}

function weigh<Value>(value: Value): Value {
  const isText = typeof value === 'string' || value instanceof Uint8Array
  budget.spend(1 + (isText ? value.length / CHARACTERS_PER_STEP : 0))
  if (Array.isArray(value) || value instanceof Map) value.forEach(weigh)
  else if (value?.constructor === Object) Object.values(value).forEach(weigh)
  return value
}

/** A loop is paid for before it starts, since CEL goes on after an error in one iteration. */
function loopOver(items: unknown, bodySize: bigint): unknown {
  const count = Array.isArray(items)
    ? items.length
    : items instanceof Map
      ? items.size
      : Object.keys(items ?? {}).length
  budget.spend(1 + count * (STEPS_PER_ITERATION + Number(bodySize)))
  return items
}

/** At worst, a search compares the whole part at each position of the text. */
function searched(text: string, part: string): string {
  budget.spend(1 + (text.length * Math.max(1, part.length)) / CHARACTERS_PER_STEP)
  return text
}

/** A pattern or a zone that comes from the data may have to be compiled first. */
function uncompiled(text: string): string {
  budget.spend(STEPS_TO_COMPILE + text.length * STEPS_PER_ITERATION)
  return text
}

/** A date whose UTC fields show the zone's wall clock. */
function inZone(date: Date, zone: string): Date {
  return new Date(date.getTime() + offsetAt(date.getTime(), zone))
}

/** The library would read `''` as 0 and a time with no zone as local, and takes cubic time on a long duration. */
const WELL_FORMED: Record<string, (text: string) => boolean> = {
  int: (text) => /^[+-]?\d+$/.test(text),
  uint: (text) => /^\d+$/.test(text),
  double: (text) => !/^0[box]/i.test(text),
  duration: (text) => text.length <= 64,
  timestamp: (text) => parseMoment(text) !== undefined,
}

function convertible(value: unknown, type: string): unknown {
  if (typeof value === 'string' && !WELL_FORMED[type]?.(weigh(value))) throw new Error(`this text is no ${type}`)
  return value
}

export function boundedEnvironment(): Environment {
  return newEnvironment({ limits: { maxDepth: 2000 } })
    .registerFunction('_weigh(dyn): dyn', weigh)
    .registerFunction('_loopOver(dyn, int): dyn', loopOver)
    .registerFunction('_convertible(dyn, string): dyn', convertible)
    .registerFunction('_matches(string, string): bool', (text: string, pattern: string) =>
      matchesPattern(pattern, text, budget),
    )
    .registerFunction('_uncompiled(string): string', uncompiled)
    .registerFunction('_contains(string, string): bool', (text: string, part: string) =>
      searched(text, part).includes(part),
    )
    .registerFunction('_split(string, string): list<string>', (text: string, part: string) =>
      weigh(searched(text, part).split(part)),
    )
    .registerFunction(`_inZone(${TIMESTAMP}, string): ${TIMESTAMP}`, inZone)
    .registerFunction(`_dayOfYear(${TIMESTAMP}): int`, (date: Date) =>
      BigInt(Math.floor((date.getTime() - Date.UTC(date.getUTCFullYear())) / DAY)),
    )
}

const SHORT_FIELDS = /^(amount|symbol|target|now|(record|payee|signer)\.(handle|status|domain|stored))$/

/** Whether the value is of a small, fixed size, whatever the data. */
function isSmall(node: ASTNode): boolean {
  if (node.op === 'rcall') return TIME_GETTERS.test(node.args[0])
  if (node.op === 'list') return node.args.every(isSmall)
  return node.op === 'value' || SHORT_FIELDS.test(pathOf(node)?.join('.') ?? '')
}

const weighed = (node: ASTNode): string => (isSmall(node) ? boundedText(node) : `_weigh(${boundedText(node)})`)

function methodText([name, receiver, args]: [string, ASTNode, ASTNode[]]): string {
  const needsCompiling = (name === 'matches' || TIME_GETTERS.test(name)) && textOf(args[0]) === undefined
  const texts = args.map((arg) => (needsCompiling ? `_uncompiled(${boundedText(arg)})` : boundedText(arg)))
  if (LOOPS.includes(name))
    return `_loopOver(${boundedText(receiver)}, ${args.flatMap(nodesIn).length}).${name}(${texts})`
  if (['matches', 'contains', 'split'].includes(name)) return `_${name}(${boundedText(receiver)}, ${texts})`
  if (!TIME_GETTERS.test(name)) return `${weighed(receiver)}.${name}(${args.map(weighed)})`
  const date = args.length > 0 ? `_inZone(${boundedText(receiver)}, ${texts})` : boundedText(receiver)
  return name === 'getDayOfYear' ? `_dayOfYear(${date})` : `${date}.${name}()`
}

function functionText([name, args]: [string, ASTNode[]]): string {
  if (Object.hasOwn(WELL_FORMED, name)) return `${name}(_convertible(${args.map(boundedText)}, '${name}'))`
  return `${name}(${args.map(name === 'has' ? boundedText : weighed)})`
}

/** The same expression, for `boundedEnvironment`. */
export function boundedText(node: ASTNode): string {
  switch (node.op) {
    case 'id':
      return node.args
    case 'value':
      return textOf(node) === undefined
        ? `(${node.input.slice(node.start, node.end)})`
        : node.input.slice(node.start, node.end)
    case '.':
    case '.?':
      return `${boundedText(node.args[0])}${node.op}${node.args[1]}`
    case '[]':
    case '[?]':
      return `${boundedText(node.args[0])}[${weighed(node.args[1])}]`
    case 'call':
      return functionText(node.args)
    case 'rcall':
      return methodText(node.args)
    case 'list':
      return `[${node.args.map(boundedText)}]`
    case 'map':
      return `{${node.args.map(([key, value]) => `${weighed(key)}: ${boundedText(value)}`)}}`
    case '?:':
      return `(${boundedText(node.args[0])} ? ${boundedText(node.args[1])} : ${boundedText(node.args[2])})`
    case '!_':
    case '-_':
      return `(${node.op[0]}${boundedText(node.args)})`
    default: {
      // A comparison ends with the shorter of its operands.
      const isCheap =
        /^(&&|\|\||[-*/%])$/.test(node.op) || (node.op !== 'in' && node.op !== '+' && node.args.some(isSmall))
      return `(${node.args.map(isCheap ? boundedText : weighed).join(` ${node.op} `)})`
    }
  }
}
