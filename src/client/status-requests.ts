// Changes of status that wait for a quorum: listing them, and signing one.
import type { StatusRequest } from '../schema/status-requests.ts'
import type { Client } from './client.ts'

export class StatusRequests {
  readonly #client: Client

  constructor(client: Client) {
    this.#client = client
  }

  /** Oldest first, through all pages. With `waiting`, only those that the caller could sign and has not. */
  listAll(query: { waiting?: boolean } = {}): AsyncGenerator<StatusRequest> {
    return this.#client.listAll<StatusRequest>('status-requests', query)
  }

  /** Signs for the version that was listed, so it is refused if the record was updated since. `done`: the status is set. */
  async sign({ target, hash, status, labels }: StatusRequest): Promise<{ done: boolean }> {
    const proof = this.#client.writes().prove(target, { hash }, { status, ...(labels && { labels: labels.edit }) })
    const { pending } = await this.#client.change({ writes: [proof] })
    if (pending.length > 0 || !labels) return { done: pending.length === 0 }
    // `pending` tells of the status alone, which the record may have had all along.
    for await (const left of this.listAll()) {
      if (left.target === target && left.status === status && left.labels) return { done: false }
    }
    return { done: true }
  }
}
