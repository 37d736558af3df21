// How a proof's `custom.labels` edits a record's labels.
import { type Static, Type } from '@sinclair/typebox'
import { ApiError } from '../errors.ts'
import { LIMITS } from '../limits.ts'
import { Closed } from './rules.ts'

const Label = Type.String({ maxLength: LIMITS.nameLength })
const Labels = Type.Array(Label, { maxItems: LIMITS.labels })
const Direction = Type.Union([Type.Literal(1), Type.Literal(-1)])

const Addition = Type.Union([
  Label,
  Closed({
    $each: Labels,
    $position: Type.Optional(Type.Integer()),
    $sort: Type.Optional(Direction),
    $slice: Type.Optional(Type.Integer()),
  }),
])

export const LabelEdit = Type.Union([
  Labels,
  Closed({ $push: Addition }),
  Closed({ $addToSet: Addition }),
  Closed({ $pull: Type.Union([Label, Closed({ $in: Labels })]) }),
  Closed({ $pullAll: Labels }),
  Closed({ $pop: Direction }),
])

export type LabelEdit = Static<typeof LabelEdit>

function add(labels: string[], addition: Static<typeof Addition>, onlyNew: boolean): string[] {
  const { $each, $position, $sort, $slice } = typeof addition === 'string' ? { $each: [addition] } : addition
  const added = onlyNew ? [...new Set($each)].filter((label) => !labels.includes(label)) : $each
  const all = labels.toSpliced($position ?? labels.length, 0, ...added)
  if ($sort) all.sort()
  if ($sort === -1) all.reverse()
  if ($slice === undefined) return all
  return $slice < 0 ? all.slice($slice) : all.slice(0, $slice)
}

/** As `editLabels`, with no limit. */
export function editedLabels(labels: string[], edit: LabelEdit): string[] {
  if (Array.isArray(edit)) return [...labels, ...edit]
  if ('$push' in edit) return add(labels, edit.$push, false)
  if ('$addToSet' in edit) return add(labels, edit.$addToSet, true)
  if ('$pop' in edit) return edit.$pop === 1 ? labels.slice(0, -1) : labels.slice(1)
  const pulled = '$pullAll' in edit ? edit.$pullAll : typeof edit.$pull === 'string' ? [edit.$pull] : edit.$pull.$in
  return labels.filter((label) => !pulled.includes(label))
}

export function editLabels(labels: string[] | undefined, edit: LabelEdit | undefined): string[] | undefined {
  if (edit === undefined) return labels
  const result = editedLabels(labels ?? [], edit)
  if (result.length > LIMITS.labels) {
    throw new ApiError('record.invalid', `A record can have at most ${LIMITS.labels} labels.`)
  }
  return result
}
