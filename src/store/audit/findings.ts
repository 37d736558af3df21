/** One edit can break a great many rows, and the first few say where to look. */
const MOST_SHOWN = 100

export class Findings {
  readonly shown: string[] = []
  count = 0

  add(finding: string): void {
    if (++this.count <= MOST_SHOWN) this.shown.push(finding)
  }
}
