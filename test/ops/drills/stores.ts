// Spreads a drill's kills over several stores.

/** An audit reads the whole store, so a new one keeps it short. Each store still lives through many crashes. */
const KILLS_PER_STORE = 10

/** `onOneStore(kills, totals)` makes that many kills, and adds to `totals`, which starts as `counters`. */
export async function acrossStores(kills, counters, onOneStore, onProgress = () => {}) {
  const totals = { kills: 0, ...counters }
  while (totals.kills < kills) {
    const share = Math.min(KILLS_PER_STORE, kills - totals.kills)
    await onOneStore(share, totals)
    totals.kills += share
    onProgress(totals)
  }
  return totals
}
