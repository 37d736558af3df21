// Wall-clock time in a named zone. Nothing here depends on the zone of the process.
import { LRUCache } from 'lru-cache'

const MINUTE = 60_000
const FIXED_OFFSET = /^([+-]?)([01]\d|2[0-3]):([0-5]\d)$/

interface Zone {
  format: Intl.DateTimeFormat
  /** Formatting takes microseconds, and an offset holds for a whole minute. */
  last?: { minute: number; offset: number }
}

const zones = new LRUCache<string, Zone>({
  max: 200,
  memoMethod: (timeZone) => ({ format: new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }) }),
})

function offsetIn(text: string): number | undefined {
  const [, sign, hours, minutes] = FIXED_OFFSET.exec(text) ?? []
  return hours === undefined ? undefined : (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE
}

/** How far the zone's clocks are ahead of UTC at that time, in milliseconds. Throws if there is no such zone. */
export function offsetAt(time: number, name: string): number {
  const fixed = offsetIn(name)
  if (fixed !== undefined) return fixed
  const zone = zones.memo(name)
  const minute = Math.floor(time / MINUTE)
  if (zone.last?.minute !== minute) {
    // The text ends in such as `GMT-05:00`, or in `GMT` alone.
    const offset = offsetIn(/GMT([+-]\d\d:\d\d)/.exec(zone.format.format(time))?.[1] ?? '') ?? 0
    zone.last = { minute, offset }
  }
  return zone.last.offset
}

/** An IANA name such as `America/Lima`, or an offset such as `-05:00`. */
export function isTimeZone(name: string): boolean {
  try {
    return Number.isFinite(offsetAt(0, name))
  } catch {
    return false
  }
}
