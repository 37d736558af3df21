// Says how busy the cores are, and so whether to give a signature to the thread pool. That pays only while one is free.
import { availableParallelism } from 'node:os'
import type { ReadBatch } from '../store/read-batches.ts'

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

/** A crowd of questions is taken to have gone when no other has followed within this time. */
const LULL_MILLISECONDS = 20

const questions: { batch?: ReadBatch; count: number; crowdedUntil: number } = { count: 0, crowdedUntil: 0 }

/** Counts the questions that are answered together. */
export function noteQuestion(batch: ReadBatch | undefined): void {
  questions.count = batch && batch === questions.batch ? questions.count + 1 : 1
  questions.batch = batch
  if (questions.count === CROWD) questions.crowdedUntil = performance.now() + LULL_MILLISECONDS
}

export const areQuestionsQueuing = (): boolean => performance.now() < questions.crowdedUntil

/** While questions queue, the writes that wait are mostly held back for their batch, and take no core. */
export const shouldVerifyOnPool = (): boolean =>
  !HAS_FEW_CORES || waiting.writing < CROWD || waiting.verifying < BESIDE_WRITER || areQuestionsQueuing()

/** `requests` is how many are being answered together. */
export const shouldSignOnPool = (requests: number): boolean =>
  requests >= CROWD && (!HAS_FEW_CORES || waiting.verifying === 0)
