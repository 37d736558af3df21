// Says whether to give a signature to the thread pool. That pays only while a core is free to take it.
import { availableParallelism } from 'node:os'

/** From this many requests on, it pays to wake another thread for them, and they keep that thread busy. */
const CROWD = 4
/** With so few, the pool and the writing thread compete for the one core that the main thread leaves. */
const HAS_FEW_CORES = availableParallelism() <= 2

/** About this many signatures can be verified on that core while the writing thread waits for the disk. */
const BESIDE_WRITER = 2

/** How many requests are waiting for another thread, by what it does for them. */
const waiting = { verifying: 0, writing: 0 }

export async function elsewhere<Result>(task: keyof typeof waiting, work: Promise<Result>): Promise<Result> {
  waiting[task]++
  try {
    return await work
  } finally {
    waiting[task]--
  }
}

export const shouldVerifyOnPool = (): boolean =>
  !HAS_FEW_CORES || waiting.writing < CROWD || waiting.verifying < BESIDE_WRITER

/** `requests` is how many are being answered together. */
export const shouldSignOnPool = (requests: number): boolean =>
  requests >= CROWD && (!HAS_FEW_CORES || waiting.verifying === 0)
