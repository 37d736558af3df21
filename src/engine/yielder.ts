// Lets a long walk share the thread. A snapshot stays true across the pauses.

import { ApiError } from '../errors.ts'
import type { Sqlite } from '../store/sqlite.ts'
import type { RequestContext } from './request.ts'

const SLICE_MILLISECONDS = 2

// Walks take turns, so that however many there are, other requests wait for one slice at most.
const lastPauses = new WeakMap<Sqlite, Promise<unknown>>()

export class Yielder {
  readonly #request: RequestContext
  #sliceEnds = performance.now() + SLICE_MILLISECONDS

  constructor(request: RequestContext) {
    this.#request = request
  }

  get isDue(): boolean {
    return performance.now() > this.#sliceEnds
  }

  async pause(): Promise<void> {
    const { db } = this.#request.engine.store
    const pause = Promise.resolve(lastPauses.get(db)).then(() => db.nextReadBatch())
    lastPauses.set(db, pause)
    await pause
    if (this.#request.isAbandoned?.()) throw new ApiError('record.invalid', 'The client closed the connection.')
    this.#sliceEnds = performance.now() + SLICE_MILLISECONDS
  }
}
