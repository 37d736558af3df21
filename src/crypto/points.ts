// Verifiers disagree on points of small order and on unreduced encodings, so both are refused before one is asked.

// The last character before the padding has spare bits. They must be zero, so that the bytes have one spelling.
const KEY = /^[A-Za-z0-9+/]{42}[AEIMQUYcgkosw048]=$/
const SIGNATURE = /^[A-Za-z0-9+/]{85}[AQgw]==$/

const fromHex = (hex: string): string => hex.replace(/../g, (byte) => String.fromCharCode(Number.parseInt(byte, 16)))

/** The y of each point whose order divides 8, little-endian. */
const SMALL_ORDER = new Set(
  [
    '0000000000000000000000000000000000000000000000000000000000000000',
    '0100000000000000000000000000000000000000000000000000000000000000',
    '26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05',
    'c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a',
    'ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f',
  ].map(fromHex),
)
/** A y of 2^255 - 19 or more is a first byte from 0xed on, followed by these. */
const UNREDUCED_TAIL = fromHex(`${'ff'.repeat(30)}7f`)

/** Bytes 3 to 5 of each such y, in base64. A point with any others need not be decoded. */
const SUSPECT = new Set([...SMALL_ORDER, UNREDUCED_TAIL].map((y) => btoa(y.slice(3, 6))))

function startsWithSafePoint(base64: string): boolean {
  if (!SUSPECT.has(base64.slice(4, 8))) return true
  const bytes = atob(base64)
  const y = bytes.slice(0, 31) + String.fromCharCode(bytes.charCodeAt(31) & 0x7f)
  return !SMALL_ORDER.has(y) && !(y.charCodeAt(0) >= 0xed && y.endsWith(UNREDUCED_TAIL))
}

/** Whether the text is 32 bytes in canonical base64. Where a key or a handle may stand, such text is a key. */
export function isKeyText(text: string): boolean {
  return KEY.test(text)
}

export function isSafeToVerify(key: string, signature: string): boolean {
  return KEY.test(key) && SIGNATURE.test(signature) && startsWithSafePoint(key) && startsWithSafePoint(signature)
}

/** Stands for a key never seen before. It is of small order, so no signer can ever have it. */
export const UNKNOWN_KEY = 'JuiVj8KyJ7BFw/SJ8u+Y8NXfrAXTxjM5sTgCiG1T/AU='
