import { expect, test } from 'bun:test'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { verify } from '../../src/client/index.ts'
import { FORMAT } from '../../src/store/migrations.ts'
import { serveProcess, temporaryFolder } from '../support/cli.ts'
import { addWallet, auditOf, jsonLines, operatorOf } from './operator.ts'

test.each(Array.from({ length: FORMAT }, (_, at) => at + 1))(
  'a store of format %d opens and decides as it did',
  async (format) => {
    const fixture = (name) => join(import.meta.dir, `../fixtures/store-format-${format}`, name)
    const { admin, systemKey, receipt } = JSON.parse(readFileSync(fixture('keys.json'), 'utf8'))
    const passphrase = ['--key-passphrase-file', fixture('passphrase.txt')]
    using folder = temporaryFolder()
    writeFileSync(folder.file('countersign.db'), gunzipSync(readFileSync(fixture('countersign.db.gz'))))
    await using server = await serveProcess(['--sandbox', '--data', folder.path, ...passphrase])
    const client = operatorOf(server, { key: admin, ledger: 'demo', systemKey })

    for (const { at, as, target, actions } of jsonLines(readFileSync(fixture('decisions.jsonl'), 'utf8'))) {
      const now = await client.actions(target, { as, at })
      expect({ at, as, target, actions: now.actions }).toEqual({ at, as, target, actions })
    }
    expect(verify(receipt, await client.systemKeys()).receipt.granted).toBe(true)
    await addWallet(client, 'new')
    expect(await auditOf(folder.path, ...passphrase)).toMatchObject({ code: 0, findings: [] })
  },
)
