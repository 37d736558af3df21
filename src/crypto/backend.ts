export interface KeyPair {
  format: 'ed25519-raw'
  public: string
  secret: string
}

/** What is signed: the bytes of a proof's digest, or the text of a token. */
export type Message = { hex: string } | { text: string }

/** The primitives. Keys and signatures are base64. */
export interface Backend {
  /** The hex sha256 of the text's UTF-8. */
  sha256(text: string): string
  sign(message: Message, key: KeyPair): string
  /** False for anything malformed; never throws. */
  verify(message: Message, signature: string, key: string): boolean
}
