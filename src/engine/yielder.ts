// Lets a long walk share the thread. A snapshot stays true across the pauses.
import { Refusal } from '../errors.ts'
import type { Call } from './request.ts'

const SLICE_MILLISECONDS = 2

// Walks take turns, so that however many there are, other requests wait for one slice at most.
let lastTurn: Promise<unknown> = Promise.resolve()

export class Pacer {
  readonly #call: Call
  #sliceEnds = performance.now() + SLICE_MILLISECONDS

  constructor(call: Call) {
    this.#call = call
  }

  get isDue(): boolean {
    return performance.now() > this.#sliceEnds
  }

  async pause(): Promise<void> {
    lastTurn = lastTurn.then(() => this.#call.host.store.db.nextTurn())
    await lastTurn
    if (this.#call.isAbandoned?.()) throw new Refusal('record.invalid', 'The client closed the connection.')
    this.#sliceEnds = performance.now() + SLICE_MILLISECONDS
  }
}
