import { expect, test } from 'bun:test'
import { changeSetBody } from '../model/compare/writes.ts'
import { FOUNDER } from '../model/generate/names.ts'
import { AUDITOR, answersTo, changeSets, ledgerAfter, questionsAbout, writesOnly } from './random-ledger.ts'
import { forSeeds } from './runs.ts'

const ROUNDS = 2
const DOOMED = { way: 'drop', target: { kind: 'wallet', handle: 'never-made' }, caller: { proofs: [FOUNDER] } }

function tablesOf({ server: { store } }) {
  const tables = store.db.all("SELECT name FROM sqlite_schema WHERE type = 'table'")
  return Object.fromEntries(tables.map(({ name }) => [name, store.db.all(`SELECT * FROM ${name}`)]))
}

/** The three ways in which a change set is undone, each with the outcome that shows it was. */
const UNDOINGS = [
  (session, step) => [changeSetBody(session, step, true).body, undefined],
  (session, step) => [
    changeSetBody(session, { ...step, writes: [...step.writes, DOOMED] }).body,
    expect.stringMatching(/^40[34] /),
  ],
  (session, step) => [{ ...changeSetBody(session, step).body, revision: 1 }, '422 crypto.parent-hash-invalid'],
]

test('a dry run or a refused change set leaves no trace, in the tables or in later answers', () =>
  forSeeds(2, async (seed) => {
    // The twin gets only the writes that count. These take the row ids that the undone ones had.
    const [ledger, twin] = [await ledgerAfter(writesOnly(seed)), await ledgerAfter(writesOnly(seed))]
    const draw = changeSets(seed)
    try {
      for (let second = ledger.second; second < ledger.second + ROUNDS; second++) {
        const session = ledger.at(second)
        const [undone, kept] = [draw(session.view), draw(session.view)]
        const tables = tablesOf(ledger)
        expect(tables.versions.length).toBeGreaterThan(20)
        for (const undoing of UNDOINGS) {
          const [body, refusal] = undoing(session, undone.step)
          expect((await ledger.client.send('POST', 'changes', AUDITOR, body)).refusal).toEqual(refusal)
          expect(tablesOf(ledger)).toEqual(tables)
        }

        const questions = questionsAbout(undone.next, kept.next)
        for (const each of [ledger, twin]) {
          expect((await each.compare({ ...kept.step, second })).actual).toBe(kept.next.revision)
        }
        const [answers, clean] = [await answersTo(ledger, questions), await answersTo(twin, questions)]
        expect(answers.filter((answer, index) => !Bun.deepEquals(answer, clean[index])).slice(0, 5)).toEqual([])
      }
    } finally {
      ledger.close()
      twin.close()
    }
  }))
