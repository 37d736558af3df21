// Sends payments to the writing thread in batches, by Nagle's rule: while earlier ones are under way, new ones wait until
// those are answered or a batch is full. They would wait there as well, but a few early ones would take a sync alone.
import process from 'node:process'
import { USUAL_GROUP } from '../store/write-queue.ts'

export class Batcher<Job extends { id: number }> {
  readonly #send: (jobs: Job[]) => void
  readonly #held: Job[] = []
  readonly #underWay = new Set<number>()

  constructor(send: (jobs: Job[]) => void) {
    this.#send = send
  }

  add(job: Job): void {
    this.#held.push(job)
    if (this.#held.length >= USUAL_GROUP) this.#flush()
    // Others that were verified together follow within this tick.
    else if (this.#held.length === 1 && this.#underWay.size === 0) process.nextTick(() => this.#flush())
  }

  answered(id: number): void {
    if (this.#underWay.delete(id) && this.#underWay.size === 0) this.#flush()
  }

  /** Forgets all jobs, sent or not. */
  clear(): void {
    this.#held.length = 0
    this.#underWay.clear()
  }

  #flush(): void {
    const jobs = this.#held.splice(0)
    for (const { id } of jobs) this.#underWay.add(id)
    if (jobs.length > 0) this.#send(jobs)
  }
}
