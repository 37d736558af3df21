// Limits: the window that a total is taken over, and whether a payment would pass one.
import type { Limit } from '../schema/controls.ts'
import { offsetAt } from '../schema/time-zones.ts'

const DAY = 86_400_000

/** The committed payments in a window. Sums can pass 2^53. */
export interface Total {
  count: number
  amount: bigint
}

/** The first moment at which the zone's clocks show the start of the day, week or month that `now` is in. */
function startOfPeriod(period: Limit['period'], zone: string, now: number): number {
  const today = new Date(now + offsetAt(now, zone))
  const daysIn = period === 'month' ? today.getUTCDate() - 1 : period === 'week' ? (today.getUTCDay() + 6) % 7 : 0
  const midnight = today.setUTCHours(0, 0, 0, 0) - daysIn * DAY
  // Where the clocks change, midnight can come twice or not at all.
  const candidates = [midnight - DAY, midnight + DAY].map((near) => midnight - offsetAt(near, zone))
  return Math.min(now, ...candidates.filter((time) => time + offsetAt(time, zone) >= midnight))
}

/** Commits from this moment on count toward the limit. */
export function windowStart({ seconds, period, zone = 'UTC' }: Limit, now: number): number {
  return seconds === undefined ? startOfPeriod(period, zone, now) : now - seconds * 1000 + 1
}

/** A limit is inclusive: a payment may use it up. */
export function wouldExceed(limit: Limit, total: Total, added: Total): boolean {
  return (
    (limit.count !== undefined && total.count + added.count > limit.count) ||
    (limit.amount !== undefined && total.amount + added.amount > BigInt(limit.amount))
  )
}

export function leftOf({ amount, count }: Limit, total: Total): Pick<Limit, 'amount' | 'count'> {
  return {
    amount: amount === undefined ? undefined : Math.max(0, Number(BigInt(amount) - total.amount)),
    count: count === undefined ? undefined : Math.max(0, count - total.count),
  }
}
