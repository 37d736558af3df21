/** Choices that follow from a seed, by a counter run through MurmurHash3's finalizer. */
export function seeded(seed) {
  let counter = Math.imul(seed, 0x2c1b3c6d)
  function fraction() {
    counter = (counter + 0x9e3779b9) | 0
    let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b)
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35)
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32
  }
  const between = (least, most) => least + Math.floor(fraction() * (most - least + 1))
  const chance = (odds) => fraction() < odds
  const pick = (items) => items[between(0, items.length - 1)]
  const several = (least, most, make) => Array.from({ length: between(least, most) }, make)
  return {
    between,
    chance,
    pick,
    several,
    some: (items, most = 3) => [...new Set(several(1, most, () => pick(items)))],
    maybe: (odds, make) => (chance(odds) ? make() : undefined),
    /** Each choice is `[weight, make]`. */
    weighted(...choices) {
      let left = fraction() * choices.reduce((sum, [weight]) => sum + weight, 0)
      for (const [weight, make] of choices) {
        left -= weight
        if (left < 0) return make()
      }
    },
  }
}
