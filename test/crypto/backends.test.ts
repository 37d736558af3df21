import { expect, test } from 'bun:test'
import { Point } from '@noble/ed25519'
import fc from 'fast-check'
import { native, verifyOffThread } from '../../src/crypto/native.ts'
import { isKeyText, isSafeToVerify, UNKNOWN_KEY } from '../../src/crypto/points.ts'
import { generateKeyPair, isUsableKey, keyPairOf, portable } from '../../src/crypto/portable.ts'
import { runtimeBackend } from '../../src/crypto/runtime.ts'

const base64 = (bytes) => Buffer.from(bytes).toString('base64')
const verdicts = async (...given) => [
  native.verify(...given),
  portable.verify(...given),
  await verifyOffThread(...given),
]

test('both back ends hash and sign alike, and agree on good and damaged signatures', async () => {
  const secret = fc.uint8Array({ minLength: 32, maxLength: 32 })
  const property = fc.asyncProperty(secret, fc.string({ unit: 'binary' }), fc.nat(511), async (bytes, text, bit) => {
    const key = keyPairOf(bytes)
    expect(portable.sha256(text)).toBe(native.sha256(text))
    for (const message of [{ text }, { hex: native.sha256(text) }]) {
      const signature = native.sign(message, key)
      expect(portable.sign(message, key)).toBe(signature)
      expect(await verdicts(message, signature, key.public)).toEqual([true, true, true])
      const damaged = Buffer.from(signature, 'base64')
      damaged[bit >> 3] ^= 1 << (bit & 7)
      expect(await verdicts(message, base64(damaged), key.public)).toEqual([false, false, false])
    }
  })
  await fc.assert(property, { seed: 8032, numRuns: 60 })
})

function smallOrderPoints() {
  const { n } = Point.CURVE()
  for (let y = 2; ; y++) {
    let point: Point
    try {
      point = Point.fromBytes(Uint8Array.of(y, ...new Uint8Array(31)))
    } catch {
      continue
    }
    // Multiplying by the group's order leaves only the small part of a point.
    const small = point.multiplyUnsafe(n - 1n).add(point)
    const multiples = Array.from({ length: 8 }, (_, times) => small.multiplyUnsafe(BigInt(times)).toBytes())
    if (new Set(multiples.map(base64)).size === 8) return multiples
  }
}

test('no point of small order passes as a key or as R, with either sign', () => {
  const key = generateKeyPair()
  const signature = native.sign({ text: '' }, key)
  expect(isSafeToVerify(key.public, signature)).toBe(true)
  const points = smallOrderPoints()
  expect(points.map(base64)).toContain(UNKNOWN_KEY)
  for (const bytes of points.flatMap((point) => [point, point.with(31, point[31] ^ 0x80)])) {
    expect(isUsableKey(base64(bytes))).toBe(false)
    expect(isSafeToVerify(base64(bytes), signature)).toBe(false)
    expect(isSafeToVerify(key.public, base64([...bytes, ...new Uint8Array(32)]))).toBe(false)
  }
})

test('the signature that anyone can make for the identity key does not hold', async () => {
  const identity = Point.ZERO.toBytes()
  const forged = base64([...identity, ...new Uint8Array(32)])
  expect(await verdicts({ text: 'anything' }, forged, base64(identity))).toEqual([false, false, false])
})

test('an unreduced y is refused', () => {
  const signature = native.sign({ text: '' }, generateKeyPair())
  for (let low = 0xed; low <= 0xff; low++) {
    expect(isSafeToVerify(base64([low, ...new Uint8Array(30).fill(0xff), 0x7f]), signature)).toBe(false)
  }
})

test('a key has one spelling', () => {
  const key = `${'A'.repeat(41)}+A=`
  expect([key, key.slice(0, -1), key.replace('+', '-'), key.replace('A=', 'B='), `${key}\n`].map(isKeyText)).toEqual([
    true,
    false,
    false,
    false,
    false,
  ])
})

test("the client uses the runtime's Ed25519, with the same guards", () => {
  const backend = runtimeBackend()
  expect(backend).not.toBe(portable)
  const [identity = new Uint8Array()] = smallOrderPoints()
  expect(backend.verify({ text: '' }, base64([...identity, ...new Uint8Array(32)]), base64(identity))).toBe(false)
})

test.each([
  ['no such modules', 'undefined'],
  ['an imitation that cannot sign', '() => ({ Buffer })'],
  ['one that accepts any signature', '(name) => ({ ...require(name), verify: () => true })'],
])('in a runtime with %s, the client falls back to noble', (_, getBuiltinModule) => {
  const program = `process.getBuiltinModule = ${getBuiltinModule}
    console.log(require('./runtime.ts').runtimeBackend() === require('./portable.ts').portable ? 'noble' : 'own')`
  const { stdout } = Bun.spawnSync([process.execPath, '-e', program], { cwd: `${import.meta.dir}/../../src/crypto` })
  expect(String(stdout)).toBe('noble\n')
})
