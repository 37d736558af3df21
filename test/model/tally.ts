/** What a run compared. A decision is one yes or no about one caller and one record, so a list makes several. */
export class Tally {
  histories = 0
  requests = 0
  decisions = 0
  /** Yes and no for each way of asking. */
  ways = {}
  /** How often each kind of rule was listed, and each refusal given. */
  seen = {}

  add(step, { decisions = [], seen = [] }) {
    const viewpoints = ['as', 'at'].filter((field) => step[field] !== undefined)
    if (step.caller.token?.login) viewpoints.push('login')
    const yes = decisions.filter(Boolean).length
    for (const way of [step.way, ...viewpoints]) {
      this.ways[way] ??= { yes: 0, no: 0 }
      this.ways[way].yes += yes
      this.ways[way].no += decisions.length - yes
    }
    for (const feature of seen) this.seen[feature] = (this.seen[feature] ?? 0) + 1
    this.decisions += decisions.length
  }
}
