// What the review says of a change besides who gains and loses.
import type { Client } from '../../../client/index.ts'
import { KINDS } from '../../../schema/kinds.ts'
import { newFindings } from './findings.ts'
import { quorumChanges } from './quorums.ts'
import { type Edit, type Rulebook, readRulebook } from './rulebook.ts'

export interface Reviewed {
  edit(): Edit
  /** What only this kind of change warns of. */
  cautions?(rulebook: Rulebook | undefined): Promise<string[]> | string[]
}

export interface Warnings {
  sentences: string[]
  /** Says what was not looked at. */
  gap?: string
}

function gapOf(rulebook: Rulebook | undefined): string | undefined {
  if (!rulebook) return 'This key cannot read all the policies, so the change was not checked for mistakes.'
  const unread = rulebook.partial.map((kind) => (kind === 'circle-signer' ? 'members' : KINDS[kind].path))
  return unread.length > 0 ? `The check for mistakes did not read all of the ${unread.join(', ')}.` : undefined
}

export async function warningsOf(client: Client, { edit, cautions }: Reviewed): Promise<Warnings> {
  let sentences: string[] = []
  try {
    const rulebook = await readRulebook(client)
    sentences = (await cautions?.(rulebook)) ?? []
    const found = rulebook ? [...quorumChanges(rulebook, edit()), ...newFindings(rulebook, edit())] : []
    return { sentences: [...sentences, ...found], gap: gapOf(rulebook) }
  } catch {
    // Such as for a rule of the wrong shape, which the server refuses in better words.
    return { sentences, gap: 'The change could not be checked for mistakes.' }
  }
}
