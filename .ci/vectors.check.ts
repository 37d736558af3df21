// Published vectors, which stay outside the project. SHARED names their folder.
import { describe, expect, test } from 'bun:test'
import { readdirSync, readFileSync } from 'node:fs'
import { verify } from '../src/client/attestation.ts'
import { canonical } from '../src/crypto/canonical.ts'
import { native } from '../src/crypto/native.ts'
import { keyPairOf, portable } from '../src/crypto/portable.ts'

const folder = `${process.env.SHARED}/vectors`
const read = (name) => readFileSync(`${folder}/${name}`, 'utf8')
const base64 = (hex) => Buffer.from(hex, 'hex').toString('base64')

test.each(readdirSync(`${folder}/rfc8785/input`))('RFC 8785: %s', (name) => {
  expect(canonical(JSON.parse(read(`rfc8785/input/${name}`)))).toBe(read(`rfc8785/output/${name}`))
})

describe.each(Object.entries({ native, portable }))('%s', (_, backend) => {
  test.each(JSON.parse(read('rfc8032.json')))('RFC 8032: vector %#', ({ priv, pub, msg, sig }) => {
    const key = keyPairOf(Buffer.from(priv, 'hex'))
    expect(key.public).toBe(base64(pub))
    expect(backend.sign({ hex: msg }, key)).toBe(base64(sig))
    expect(backend.verify({ hex: msg }, base64(sig), key.public)).toBe(true)
  })

  const { request, answer, errors } = JSON.parse(read('documented.json'))
  test.each(Object.entries({ request, answer, item: answer.data[0], ...errors }))(
    'documented: %s',
    (_name, envelope) => {
      expect(verify(envelope, envelope.meta.proofs[0].public, backend)).toMatchObject({ verified: true })
    },
  )
})
