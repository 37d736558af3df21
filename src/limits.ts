/** What a request may hold. docs/api.md lists these. */
export const LIMITS = {
  bodyBytes: 1024 * 1024,
  nesting: 64,
  proofsInRequest: 16,
  proofsOnVersion: 1000,
  proofBytesOnVersion: 4 * 1024 * 1024,
  rules: 1000,
  labels: 1000,
  chain: 16,
  patternLength: 512,
  nameLength: 255,
  pageSize: 1000,
  pageBytes: 16 * 1024 * 1024,
  checksInBatch: 1000,
  writesInChanges: 10_000,
  changesBytes: 16 * 1024 * 1024,
} as const
