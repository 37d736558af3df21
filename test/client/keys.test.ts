import { expect, test } from 'bun:test'
import { generateKeyPairSync } from 'node:crypto'
import { generateKeyPair, parseKey } from '../../src/client/index.ts'

const { privateKey, publicKey } = generateKeyPairSync('ed25519')
const raw = (base64url) => Buffer.from(base64url, 'base64url').toString('base64')
const { d, x } = privateKey.export({ format: 'jwk' })
const key = { format: 'ed25519-raw', public: raw(x), secret: raw(d) }
const pem = privateKey.export({ format: 'pem', type: 'pkcs8' })
const der = privateKey.export({ format: 'der', type: 'pkcs8' })
const json = JSON.stringify(key, null, 2)

test.each([
  ['JSON', json],
  ['JSON with a byte-order mark and CRLF', Buffer.from(`\ufeff${json.replaceAll('\n', '\r\n')}`)],
  ['JSON in UTF-16', Buffer.from(`\ufeff${json}`, 'utf16le')],
  ['PEM', Buffer.from(pem)],
  ['PEM with CRLF and text before it', `my key\r\n${pem.replaceAll('\n', '\r\n')}`],
  ['DER', der],
  ['DER in base64', der.toString('base64')],
  ['a bare secret with a line end', `${key.secret}\n`],
])('reads %s', (_, content) => {
  expect(parseKey(content)).toEqual(key)
})

test.each([
  ['empty', ' \n', 'empty'],
  ['cut short', json.slice(0, -5), 'cut short'],
  ['without a secret', JSON.stringify({ ...key, secret: undefined }), 'no secret'],
  ['of two keys', JSON.stringify({ ...key, public: generateKeyPair().public }), 'does not belong'],
  ['public', publicKey.export({ format: 'pem', type: 'spki' }), 'PUBLIC KEY'],
  [
    'encrypted',
    privateKey.export({ format: 'pem', type: 'pkcs8', cipher: 'aes-128-cbc', passphrase: 'x' }),
    'encrypted',
  ],
  [
    'of another curve',
    generateKeyPairSync('x25519').privateKey.export({ format: 'pem', type: 'pkcs8' }),
    'not an Ed25519 secret',
  ],
  ['binary', Uint8Array.of(0xff, 0, 0x80, 0), 'not a key'],
  ['huge', 'A'.repeat(20_000), 'too long'],
])('refuses one that is %s, and does not quote it', (_, content, cause) => {
  expect(() => parseKey(content)).toThrow(cause)
  expect(() => parseKey(content)).not.toThrow(key.secret.slice(0, 20))
})
