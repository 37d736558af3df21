// A ledger for the tests of gateways: nadia may spend from every wallet but the vault, and mara from none.
import { generateKeyPair } from '../../src/crypto/portable.ts'
import { rawLedger } from '../api/raw-ledger.ts'
import { signerOf } from '../support/clients.ts'

export async function office(server, controls = []) {
  const ledger = await rawLedger(server, [{ action: 'access', record: 'ledger' }])
  const add = async (path, data) => {
    const { outcome, data: answer } = await ledger.create(path, data)
    if (outcome !== '201') throw new Error(JSON.stringify(answer))
  }
  const [nadia, mara] = [generateKeyPair(), generateKeyPair()]
  await add('signers', signerOf('nadia', nadia))
  await add('signers', signerOf('mara', mara))
  await add('symbols', { handle: 'usd', factor: 100 })
  const access = [{ action: 'spend', signer: { handle: 'nadia' } }]
  for (const handle of ['till', 'safe']) await add('wallets', { handle, access })
  await add('wallets', { handle: 'vault' })
  const values = controls.map((when) => ({ action: 'spend', deny: true, when }))
  if (values.length > 0) await add('policies', { handle: 'stops', schema: 'control', record: 'wallet', values })
  return { ...ledger, add, nadia, mara }
}
