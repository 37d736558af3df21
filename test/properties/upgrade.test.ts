// Compares today's answers with those of the first release, whose source comes from git.
import { afterAll, expect, test } from 'bun:test'
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { audit } from '../../src/store/audit/audit.ts'
import { Store } from '../../src/store/store.ts'
import { crowdedHistory } from '../model/generate/crowds.ts'
import { openSession } from '../model/play.ts'
import { WRITES, write } from '../model/reference/writes.ts'
import { startServer } from '../model/server.ts'
import { canonical } from '../model/wire.ts'
import { answersTo, questionsAbout, writesOnly } from './random-ledger.ts'
import { forSeeds } from './runs.ts'

const RELEASE = '92142bb'
const ROOT = join(import.meta.dir, '../..')
const archive = spawnSync('git', ['archive', RELEASE, 'src', 'test/support', 'data', 'package.json'], {
  cwd: ROOT,
  maxBuffer: 2 ** 26,
})
const folder = mkdtempSync(join(tmpdir(), 'countersign-release-'))
afterAll(() => rmSync(folder, { recursive: true }))

async function unpackRelease() {
  expect(spawnSync('tar', ['-x', '-C', folder], { input: archive.stdout }).status).toBe(0)
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'))
  return (await import(join(folder, 'test/support/server.ts'))).startServer
}

const releasedServer = archive.status === 0 ? unpackRelease() : undefined

/** Gives both servers the writes that today's accepts, for as long as they store the same. Returns that last ledger. */
async function inStep(today, released, steps) {
  for (const step of steps.filter(({ way }) => way !== 'changes')) {
    const { view } = today.at(step.second)
    if (!write(view, step).next) continue
    const [now, then] = [await today.compare(step), await released.compare(step)]
    expect(then.actual, `the release refused ${JSON.stringify(step)}`).toBeObject()
    if (canonical(now.actual) !== canonical(then.actual)) return { ledger: view.ledger, at: view.ledger.revision }
  }
  return { ledger: today.at(steps.at(-1).second).view.ledger }
}

test.skipIf(archive.status !== 0)(
  'no stored rule grants today what it did not grant in the first release',
  async () => {
    const startReleased = await releasedServer
    let narrowed = 0
    await forSeeds(5, async (seed) => {
      const testCase = writesOnly(seed)
      const [today, released] = [await openSession(testCase), await openSession(testCase, startReleased)]
      try {
        const { ledger, at } = await inStep(today, released, testCase.steps)
        const questions = questionsAbout(ledger)
        const [now, then] = [await answersTo(today, questions, { at }), await answersTo(released, questions, { at })]
        const isNew = (rule, index) => !then[index].rules.some((old) => canonical(old) === canonical(rule))
        expect(now.filter(({ rules }, index) => rules.some((rule) => isNew(rule, index))).slice(0, 5)).toEqual([])
        narrowed += now.filter(({ rules }, index) => rules.length < then[index].rules.length).length
      } finally {
        today.close()
        released.close()
      }
    })
    expect(narrowed).toBeGreaterThan(0)
  },
)

test.skipIf(archive.status !== 0).each(['rules under a value', 'circles'])(
  'a store of the first release is indexed anew, answers as the model does and passes the audit: many %s',
  (crowd) =>
    forSeeds(1, async (seed) => {
      const { steps, ...founding } = crowdedHistory(seed, crowd)
      const session = await openSession(founding, await releasedServer)
      const expectAgreement = async (step) => {
        const { expected, actual } = (await session.compare(step)) ?? {}
        expect(canonical(actual), JSON.stringify(step)).toBe(canonical(expected))
      }
      try {
        // The release takes all but the last few writes, so that the new index is also written to.
        const cut = steps.length - 35
        const earlier = steps.slice(0, cut)
        for (const step of earlier) if (step.way in WRITES) await expectAgreement(step)
        const path = join(folder, `${crowd} ${seed}.db`)
        session.server.store.db.exec(`VACUUM INTO '${path}'`)
        session.server.close()
        Object.assign(session.server, startServer({ ...founding, store: new Store(path) }))

        const { second } = steps[cut]
        for (const step of earlier) if (!(step.way in WRITES)) await expectAgreement({ ...step, second })
        for (const step of steps.slice(cut)) await expectAgreement(step)
        const reader = new Store(path, 'read')
        const report = await audit(reader, mkdtempSync(join(folder, 'audit-'))).finally(() => reader.close())
        expect(report).toMatchObject({ passed: true, findings: [] })
      } finally {
        session.close()
      }
    }),
)
