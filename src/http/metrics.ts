// Counts requests for Prometheus. A label is a route's pattern or a status, so none can hold a handle or a key.
import type { Served } from './app.ts'
import type { Route } from './route.ts'

const BUCKET_MILLISECONDS = [0.25, 0.5, 1, 2.5, 5, 10, 25, 100, 500, 2500, 10_000, Number.POSITIVE_INFINITY]

interface Tally {
  byStatus: Map<number, number>
  buckets: number[]
  milliseconds: number
}

/** The lines of one metric. A sample is what follows its name, such as labels, and a value. */
export function metric(name: string, type: string, help: string, samples: [string, number][] | number): string {
  const rows = typeof samples === 'number' ? [['', samples]] : samples
  const lines = rows.map(([labels, value]) => `${name}${labels} ${value}\n`)
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`
}

const labelsOf = ({ method, path }: Route): string =>
  path === '*' ? 'route="other"' : `route="${method} ${path || '/'}"`

function histogramOf(route: Route, { buckets, milliseconds }: Tally): [string, number][] {
  const labels = labelsOf(route)
  let count = 0
  const rows = BUCKET_MILLISECONDS.map((bound, at): [string, number] => {
    count += buckets[at] ?? 0
    return [`_bucket{${labels},le="${Number.isFinite(bound) ? bound / 1000 : '+Inf'}"}`, count]
  })
  return [...rows, [`_sum{${labels}}`, milliseconds / 1000], [`_count{${labels}}`, count]]
}

export class RequestMetrics {
  readonly #tallies = new Map<Route, Tally>()
  #granted = 0
  #denied = 0

  count({ route, status, outcome: { granted }, milliseconds }: Served): void {
    let tally = this.#tallies.get(route)
    if (!tally) {
      tally = { byStatus: new Map(), buckets: BUCKET_MILLISECONDS.map(() => 0), milliseconds: 0 }
      this.#tallies.set(route, tally)
    }
    tally.byStatus.set(status, (tally.byStatus.get(status) ?? 0) + 1)
    let at = 0
    while (milliseconds > (BUCKET_MILLISECONDS[at] as number)) at++
    tally.buckets[at] = (tally.buckets[at] as number) + 1
    tally.milliseconds += milliseconds
    if (granted === true) this.#granted++
    else if (granted === false) this.#denied++
  }

  text(): string {
    const tallies = [...this.#tallies]
    const requests = tallies.flatMap(([route, { byStatus }]) =>
      [...byStatus].map(([status, count]): [string, number] => [`{${labelsOf(route)},status="${status}"}`, count]),
    )
    const durations = tallies.flatMap(([route, tally]) => histogramOf(route, tally))
    return [
      metric('countersign_requests_total', 'counter', 'Requests answered.', requests),
      metric('countersign_request_duration_seconds', 'histogram', 'Time from the headers to the answer.', durations),
      metric('countersign_checks_total', 'counter', 'Single checks, by their verdict.', [
        ['{verdict="granted"}', this.#granted],
        ['{verdict="denied"}', this.#denied],
      ]),
    ].join('')
  }
}
