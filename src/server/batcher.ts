// Sends payments to the writing thread in batches, by Nagle's rule: while earlier ones are under way, new ones wait until
// those are answered or a batch is full. They would wait there as well, but a few early ones would take a sync alone.
import process from 'node:process'
import { USUAL_GROUP } from '../store/write-queue.ts'

/** A batch of one costs nearly as much as a batch of four, so a busy server leaves this long between batches. */
const PAUSE_MILLISECONDS = 20

export class Batcher<Job extends { id: number }> {
  readonly #send: (jobs: Job[]) => void
  readonly #isBusy: () => boolean
  readonly #held: Job[] = []
  readonly #underWay = new Set<number>()
  #pause: ReturnType<typeof setTimeout> | undefined

  /** `isBusy` says whether other work is waiting for the processor. */
  constructor(send: (jobs: Job[]) => void, isBusy: () => boolean) {
    this.#send = send
    this.#isBusy = isBusy
  }

  get #isFree(): boolean {
    return this.#underWay.size === 0 && this.#pause === undefined
  }

  add(job: Job): void {
    this.#held.push(job)
    if (this.#held.length >= USUAL_GROUP) this.#flush()
    // Others that were verified together follow within this tick.
    else if (this.#held.length === 1 && this.#isFree) process.nextTick(() => this.#flush())
  }

  answered(id: number): void {
    if (this.#underWay.delete(id) && this.#isFree) this.#flush()
  }

  /** Forgets all jobs, sent or not. */
  clear(): void {
    this.#held.length = 0
    this.#underWay.clear()
  }

  #flush(): void {
    const jobs = this.#held.splice(0)
    if (jobs.length === 0) return
    for (const { id } of jobs) this.#underWay.add(id)
    if (this.#isBusy()) this.#pause ??= setTimeout(() => this.#resume(), PAUSE_MILLISECONDS)
    this.#send(jobs)
  }

  #resume(): void {
    this.#pause = undefined
    if (this.#isFree) this.#flush()
  }
}
