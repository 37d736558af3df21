// Writes that outlast a power cut.
import { closeSync, fsyncSync, openSync, writeFileSync } from 'node:fs'
import process from 'node:process'
import type { KeyPair } from '../proof/backend.ts'

/** Makes a folder's list of names durable, after a file in it was created or renamed. */
export function syncFolder(path: string): void {
  // Windows cannot open a folder, and journals its renames itself.
  if (process.platform === 'win32') return
  const descriptor = openSync(path, 'r')
  try {
    fsyncSync(descriptor)
  } finally {
    closeSync(descriptor)
  }
}

/** Readable by its owner alone, and never over an existing file. */
export function writeKeyFile(path: string, key: KeyPair): void {
  writeFileSync(path, `${JSON.stringify(key, undefined, 2)}\n`, { mode: 0o600, flag: 'wx', flush: true })
}
