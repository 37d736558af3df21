import { generate } from './generate/history.ts'
import { play } from './play.ts'
import { report, shrink } from './shrink.ts'

/** Nothing when the server and the model agree on the seed's history, else a report of the smallest case found. */
export async function compareSeed(seed, tally) {
  const testCase = generate(seed)
  const disagreement = await play(testCase, tally)
  return disagreement && report(seed, await shrink(testCase, disagreement, play))
}
