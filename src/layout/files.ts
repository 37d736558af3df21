// Finds and reads the files that a command is given.
import { closeSync, openSync, readdirSync, readSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { codeOf, messageOf, UserError } from '../errors.ts'
import { FILE_BYTES, fileTooLarge } from './document.ts'
import { failureAt } from './layout.ts'

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file.',
  ENOTDIR: 'there is no such file.',
  EACCES: 'you have no permission to read it.',
  EISDIR: 'this is a folder, and a file is needed.',
}

function explained<Result>(file: string, read: () => Result): Result {
  try {
    return read()
  } catch (error) {
    if (error instanceof UserError) throw error
    throw failureAt({ file }, CAUSES[codeOf(error) ?? ''] ?? `it cannot be read: ${messageOf(error)}`)
  }
}

/** Reads in pieces, since a pipe does not tell its size. `-` is the standard input. */
export function readBytes(path: string): Uint8Array {
  return explained(path, () => {
    if (path !== '-' && statSync(path).size > FILE_BYTES) throw fileTooLarge(path)
    const descriptor = path === '-' ? 0 : openSync(path, 'r')
    try {
      const piece = Buffer.allocUnsafe(1024 * 1024)
      const pieces: Buffer[] = []
      for (let total = 0; total <= FILE_BYTES; ) {
        const length = readSync(descriptor, piece)
        if (length === 0) return Buffer.concat(pieces)
        pieces.push(Buffer.from(piece.subarray(0, length)))
        total += length
      }
      throw fileTooLarge(path)
    } finally {
      if (path !== '-') closeSync(descriptor)
    }
  })
}

function filesBelow(folder: string): string[] {
  return explained(folder, () => readdirSync(folder, { withFileTypes: true }))
    .filter(({ name }) => !name.startsWith('.') && !name.endsWith('.schema.json'))
    .flatMap((entry) => {
      const path = join(folder, entry.name)
      if (entry.isDirectory()) return filesBelow(path)
      return /\.(jsonc?|ya?ml)$/i.test(entry.name) ? [path] : []
    })
    .sort()
}

/** A folder stands for the JSON and YAML files in and below it. A file that is named twice is listed once. */
export function filesAt(paths: string[]): string[] {
  const files = paths.flatMap((path) => {
    if (path === '-' || !explained(path, () => statSync(path).isDirectory())) return [path]
    const below = filesBelow(path)
    if (below.length === 0) throw failureAt({ file: path }, 'this folder holds no .json, .yaml or .yml file.')
    return below
  })
  return [...new Map(files.map((file) => [resolve(file), file])).values()]
}
