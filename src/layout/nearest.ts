import { distance } from 'fastest-levenshtein'

/** The name that a misspelt one most likely stands for, if any is close. */
export function nearest(name: string, names: Iterable<string>): string | undefined {
  const typed = name.toLowerCase()
  let best: string | undefined
  // Two swapped letters count as two edits.
  let bestDistance = Math.min(typed.length - 1, Math.max(2, Math.floor(typed.length / 3))) + 1
  for (const candidate of names) {
    if (Math.abs(candidate.length - typed.length) >= bestDistance) continue
    const edits = distance(typed, candidate.toLowerCase())
    if (edits < bestDistance) [best, bestDistance] = [candidate, edits]
  }
  return best
}
