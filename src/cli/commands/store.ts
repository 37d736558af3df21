import type { Command } from 'commander'
import type { Copy } from '../../server/backup.ts'
import { DEFAULT_FOLDERS } from '../../server/folder.ts'
import type { StoreOptions } from '../../server/maintenance.ts'
import type { ClockRepair, RepairOptions } from '../../server/repair-clock.ts'
import type { AuditReport } from '../../store/audit/audit.ts'
import { command, type JsonOption, withJson } from '../command.ts'
import { exitWith, report, table } from '../output.ts'

type Options = StoreOptions & JsonOption

const onStore = (...described: Parameters<typeof command>): Command =>
  withJson(command(...described).option('--data <folder>', "the server's data folder", DEFAULT_FOLDERS.closed))

const withPassphrase = (target: Command, purpose: string): Command =>
  target.option('--key-passphrase-file <file>', purpose)

const contentsOf = ({ ledgers }: Copy): string[] =>
  table(ledgers.map(({ ledger, revision }) => [`  ${ledger}`, `revision ${revision}`]))

function linesOf({ passed, ledgers, findings, findingCount }: AuditReport): string[] {
  if (!passed) {
    const count = findingCount === 1 ? '1 finding' : `${findingCount} findings`
    return [...findings, `The audit fails, with ${count}. Restore a backup that passes it.`]
  }
  const rows = ledgers.map(({ ledger, revision, versions, proofs, hash }) => [ledger, revision, versions, proofs, hash])
  return [
    ...table([['ledger', 'revision', 'versions', 'proofs', 'hash'], ...rows.map((row) => row.map(String))]),
    'The audit passes: every hash, proof and parent link holds, and the index matches the records.',
  ]
}

function addCopyCommands(program: Command): void {
  onStore(program, 'backup <file>', 'copy the store, also while the server runs', 'backup monday.db').action(
    async (file: string, options: Options) => {
      const copy = (await import('../../server/backup.ts')).backUp(options.data, file)
      report(options, { file, ...copy }, () => [`Wrote ${file}. It holds the system keys.`, ...contentsOf(copy)])
    },
  )
  onStore(
    program,
    'restore <file>',
    'make an empty folder ready to serve a backup',
    'restore monday.db --data new',
  ).action(async (file: string, options: Options) => {
    const { data } = options
    const copy = (await import('../../server/backup.ts')).restore(file, data)
    report(options, { data, ...copy }, () => [`Restored ${file} into ${data}.`, ...contentsOf(copy)])
  })
}

function addKeyCommands(program: Command): void {
  const examples = ['rotate-key', 'rotate-key --all']
  const rotate = onStore(
    program,
    'rotate-key',
    "replace a ledger's system key, also while the server runs",
    ...examples,
  )
  withPassphrase(rotate, 'the passphrase of the keys')
    .option('--ledger <handle>', 'the ledger', 'main')
    .option('--all', 'every ledger')
    .action(async (options: Options & { ledger: string; all?: boolean }) => {
      const rotations = (await import('../../server/maintenance.ts')).rotateKeys(options)
      report(options, { rotations }, () => [
        ...table([
          ['ledger', 'system key', 'retired key'],
          ...rotations.map((one) => [one.ledger, one.systemKey, one.retiredKey]),
        ]),
        'Give the new key to every client that pins one. Receipts still verify with the retired key.',
      ])
    })

  const example = 'change-passphrase new.txt --key-passphrase-file old.txt'
  const change = onStore(program, 'change-passphrase <file>', "encrypt a stopped server's keys anew", example)
  withPassphrase(change, 'the passphrase that the keys have now').action(async (file: string, options: Options) => {
    const { changePassphrase } = await import('../../server/maintenance.ts')
    changePassphrase(options, file)
    report(options, { data: options.data }, () => [`Start the server with --key-passphrase-file ${file} from now on.`])
  })
}

function linesOfRepair({ clock, applied, ledgers }: ClockRepair): string[] {
  if (ledgers.length === 0) return [`This machine's clock says ${clock}. There is nothing to repair.`]
  const rows = ledgers.map((one) => [
    `  ${one.ledger}`,
    'datedAhead' in one
      ? `set back from ${one.datedAhead}; ended memberships that hold again: ${one.membershipsResumed}`
      : `in doubt from ${one.doubtedFrom} to ${one.doubtedUntil}; trust the writes from before the fault`,
  ])
  const end = applied
    ? 'Repaired. Every write is kept.'
    : 'Nothing is changed yet. If that time is right, add --confirm.'
  return [`This machine's clock says ${clock}.`, ...table(rows), end]
}

function addClockCommand(program: Command): void {
  const examples = ['repair-clock', 'repair-clock --confirm']
  const repair = onStore(program, 'repair-clock', 'recover from a wrong clock, also while the server runs', ...examples)
  withPassphrase(repair, 'the passphrase of the keys')
    .option('--ledger <handle>', 'this ledger only')
    .option('--was-behind', 'the clock was behind for a while, and the earlier dates are right')
    .option('--confirm', 'make the repair, and not only show it')
    .action(async (options: RepairOptions & JsonOption) => {
      const result = (await import('../../server/repair-clock.ts')).repairClockOf(options)
      report(options, result, () => linesOfRepair(result))
    })
}

export function addStoreCommands(program: Command): void {
  addCopyCommands(program)
  const examples = ['audit', 'audit --json --against yesterday.json']
  const audit = onStore(program, 'audit', 'verify every hash, proof and link, and the policy index', ...examples)
  withPassphrase(audit, 'verify the encrypted secrets too')
    .option('--against <file>', "an earlier audit's JSON, whose history must still be there")
    .action(async (options: Options & { against?: string }) => {
      const result = await (await import('../../server/maintenance.ts')).auditFolder(options)
      report(options, result, () => linesOf(result))
      exitWith(result.passed)
    })
  addKeyCommands(program)
  addClockCommand(program)
}
