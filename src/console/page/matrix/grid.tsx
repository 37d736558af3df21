// A table of yes and no, whose cells lead to the check that explains them.
import { printable } from '../../../printable.ts'
import { usePages } from '../load.ts'
import { linkTo } from '../route.ts'
import { Icon } from '../ui/icon.tsx'
import { Pager } from '../ui/pager.tsx'
import { Empty, Loaded, Undecided } from '../ui/states.tsx'
import type { Place } from './merge.ts'
import type { Rows } from './rows.ts'

interface Props<Item> {
  rowTitle: string
  /** Says which rows are left out. */
  footnote: string
  emptyTitle: string
  inputs: unknown
  load(place?: Place<Item>): Promise<Rows<Item>>
}

const MOVES: Record<string, [number, number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
}

/** The table is one stop for the tab key, and the arrows move within it. */
function moveFocus(event: KeyboardEvent, row: number, column: number): void {
  const move = MOVES[event.key]
  const body = (event.currentTarget as HTMLElement).closest('tbody')
  if (!move || event.altKey || event.metaKey) return
  event.preventDefault()
  body?.rows[row + move[0]]?.querySelectorAll('a')[column + move[1]]?.focus()
}

export function Grid<Item>({ rowTitle, footnote, emptyTitle, inputs, load }: Props<Item>) {
  const pages = usePages<Place<Item>, Rows<Item>>(load, inputs)
  return (
    <Loaded from={pages}>
      {({ actions, rows, next, undecided }) =>
        rows.length === 0 && !next && !undecided && pages.paging.number === 1 ? (
          <Empty icon="matrix" title={emptyTitle}>
            <p>Nothing is allowed unless a rule grants it. Check shows which rule comes nearest.</p>
          </Empty>
        ) : (
          <>
            <Undecided count={undecided} />
            <div class="card table">
              <table class="grid">
                <thead>
                  <tr>
                    {[rowTitle, ...actions].map((title) => (
                      <th key={title} scope="col">
                        {title}
                      </th>
                    ))}
                  </tr>
                </thead>
                <tbody>
                  {rows.map(({ name, question, allowed }, row) => (
                    <tr key={question.as + name}>
                      <th scope="row">{printable(name)}</th>
                      {actions.map((action, column) => (
                        <td key={action}>
                          <a
                            class={allowed[column] ? 'cell good' : 'cell'}
                            href={linkTo('check', { ...question, action })}
                            aria-label={`${name}, ${action}: ${allowed[column] ? 'yes' : 'no'}`}
                            tabIndex={row + column === 0 ? 0 : -1}
                            onKeyDown={(event) => moveFocus(event, row, column)}
                          >
                            {allowed[column] ? <Icon name="yes" /> : '–'}
                          </a>
                        </td>
                      ))}
                    </tr>
                  ))}
                </tbody>
              </table>
            </div>
            <p class="muted">Choose a cell to see why. {footnote}</p>
            <Pager paging={pages.paging} />
          </>
        )
      }
    </Loaded>
  )
}
