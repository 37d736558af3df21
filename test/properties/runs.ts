// Every run tries the same cases, unless PROPERTY_SEED picks others. PROPERTY_SCALE multiplies their number.
import fc from 'fast-check'

const { PROPERTY_SEED = 1, PROPERTY_SCALE = 1 } = process.env

export const forAll = (runs, cases, property) =>
  fc.assert(fc.asyncProperty(cases, property), { seed: Number(PROPERTY_SEED), numRuns: runs * Number(PROPERTY_SCALE) })

/** For seeds of the model's generator, where a smaller seed is no simpler case. */
export const forSeeds = (runs, property) =>
  forAll(runs, fc.noShrink(fc.noBias(fc.integer({ min: 1, max: 1e8 }))), property)
