// Matches JavaScript patterns in bounded time.
//
// The runtime's engine backtracks, and JavaScriptCore reports giving up as a miss; RE2 has no lookahead, which real
// policies use. So a pattern is run over sets of positions: each part maps the places where it may start to the
// places where it may end. That takes polynomial time, and a budget of steps stops what is still too slow.
import { type AST, RegExpParser } from '@eslint-community/regexpp'
import { LRUCache } from 'lru-cache'
import { ApiError, messageOf } from '../errors.ts'
import { LIMITS } from '../limits.ts'

/** A pattern used up its budget. That is neither a match nor a miss. */
export class CutOff extends ApiError {
  constructor(detail = 'A pattern took too long to match and was cut off. Simplify the pattern.') {
    super('record.invalid', detail)
  }
}

/** The work that the patterns of one decision, or of one validation, may take together. */
export class StepBudget {
  readonly #most: number
  #left: number

  constructor(steps = 1_000_000) {
    this.#most = steps
    this.#left = steps
  }

  /** Never past what it started with. */
  refill(steps: number): void {
    this.#left = Math.min(this.#most, Math.max(0, this.#left) + steps)
  }

  spend(steps: number): void {
    this.#left -= steps
    if (this.#left < 0) throw new CutOff()
  }
}

interface Run {
  characters: ArrayLike<string>
  budget: StepBudget
  /** What each lookaround gave at each position. */
  seen: Map<object, Map<number, boolean>>
}

type Positions = ReadonlySet<number>
type Step = (starts: Positions, run: Run) => Positions

const keep =
  (holds: (at: number, run: Run) => boolean): Step =>
  (starts, run) => {
    run.budget.spend(starts.size + 1)
    const kept = new Set<number>()
    for (const at of starts) if (holds(at, run)) kept.add(at)
    return kept
  }

function character(node: AST.Node, flags: string): Step {
  // One character against one class cannot backtrack, so the runtime's engine is safe here.
  const single = node.type === 'Character' ? undefined : new RegExp(`^${node.raw}$`, flags)
  const literal = node.type === 'Character' ? String.fromCodePoint(node.value) : undefined
  return (starts, { characters, budget }) => {
    budget.spend(starts.size + 1)
    const ends = new Set<number>()
    for (const at of starts) {
      const found = characters[at]
      if (found !== undefined && (single ? single.test(found) : found === literal)) ends.add(at + 1)
    }
    return ends
  }
}

function choice(alternatives: AST.Alternative[], flags: string, backward: boolean): Step {
  const sequences = alternatives.map(({ elements }) => {
    const steps = elements.map((element) => compile(element, flags, backward))
    return backward ? steps.reverse() : steps
  })
  return (starts, run) => {
    const ends = new Set<number>()
    for (const steps of sequences) {
      let reached = starts
      for (const step of steps) if (reached.size > 0) reached = step(reached, run)
      run.budget.spend(reached.size + 1)
      for (const at of reached) ends.add(at)
    }
    return ends
  }
}

function repeat({ min, max }: AST.Quantifier, once: Step): Step {
  return (starts, run) => {
    let frontier = starts
    for (let count = 0; count < min && frontier.size > 0; count++) frontier = once(frontier, run)
    const ends = new Set(frontier)
    for (let count = min; count < max && frontier.size > 0; count++) {
      const fresh = new Set<number>()
      for (const at of once(frontier, run)) if (!ends.has(at)) fresh.add(at)
      for (const at of fresh) ends.add(at)
      frontier = fresh
    }
    return ends
  }
}

const isWord = (found: string | undefined): boolean => found !== undefined && /\w/.test(found)

function assertion(node: AST.Assertion, flags: string): Step {
  if (node.kind === 'start') return keep((at) => at === 0)
  if (node.kind === 'end') return keep((at, run) => at === run.characters.length)
  if (node.kind === 'word') {
    return keep((at, { characters }) => (isWord(characters[at - 1]) !== isWord(characters[at])) !== node.negate)
  }
  const { alternatives, negate, kind } = node as AST.LookaroundAssertion
  const inner = choice(alternatives, flags, kind === 'lookbehind')
  return keep((at, run) => {
    const known = run.seen.get(node) ?? new Map<number, boolean>()
    run.seen.set(node, known)
    if (!known.has(at)) known.set(at, inner(new Set([at]), run).size > 0)
    return known.get(at) !== negate
  })
}

const shifted = (positions: Positions, by: number): Positions => new Set(Array.from(positions, (at) => at + by))

function compile(node: AST.Element, flags: string, backward: boolean): Step {
  switch (node.type) {
    case 'Assertion':
      return assertion(node, flags)
    case 'Quantifier':
      return repeat(node, compile(node.element, flags, backward))
    case 'Group':
    case 'CapturingGroup':
      return choice(node.alternatives, flags, backward)
    case 'Backreference':
      throw new Error('a backreference cannot be matched in bounded time')
    default: {
      const forward = character(node, flags)
      return backward ? (starts, run) => shifted(forward(shifted(starts, -1), run), -1) : forward
    }
  }
}

const parser = new RegExpParser({ ecmaVersion: 2024 })
// A pattern takes about 100 bytes a character, and whoever may read a list can send new ones.
const compiled = new LRUCache<string, Step>({
  max: 2000,
  maxSize: 200_000,
  sizeCalculation: (_, source) => source.length,
})

function stepOf(source: string, unicode: boolean): Step {
  const flags = unicode ? 'u' : ''
  let step = compiled.get(`${flags}/${source}`)
  if (!step) {
    if (source.length > LIMITS.patternLength) throw new Error(`it has more than ${LIMITS.patternLength} characters`)
    step = choice(parser.parsePattern(source, 0, source.length, { unicode }).alternatives, flags, false)
    compiled.set(`${flags}/${source}`, step)
  }
  return step
}

/** Why the text cannot be used as a pattern, if it cannot. */
export function faultOfPattern(source: string, unicode = false): string | undefined {
  try {
    stepOf(source, unicode)
    return undefined
  } catch (error) {
    return messageOf(error)
  }
}

/** Like `RegExp.test`. Throws `CutOff` when the budget runs out. */
export function matchesPattern(source: string, text: string, budget: StepBudget, unicode = false): boolean {
  // Each position is tried as a start, so a text that is too long is refused before any work is done.
  budget.spend(text.length)
  const characters = unicode ? Array.from(text) : text
  const starts = new Set<number>()
  for (let at = 0; at <= characters.length; at++) starts.add(at)
  return stepOf(source, unicode)(starts, { characters, budget, seen: new Map() }).size > 0
}
