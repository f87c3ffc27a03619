import { type Design, featureName } from "./design.ts";

const MAX_COEFFICIENTS = 10_000;

/** Of these ascending places, those of the `limit` values that are largest in size, and the least of their sizes. */
function keepLargest(values: ArrayLike<number>, places: number[], limit: number) {
  const sizes = new Float64Array(places.map((place) => Math.abs(values[place])));
  const ascending = sizes.toSorted();
  const smallest = ascending[Math.max(0, places.length - limit)];
  let ties = limit - (places.length - 1 - ascending.lastIndexOf(smallest));
  return { smallest, places: places.filter((_, i) => sizes[i] > smallest || (sizes[i] === smallest && ties-- > 0)) };
}

/** A loop of its own, which is optimised at once and stays so. */
function nextLarger(values: ArrayLike<number>, start: number, size: number): number {
  let place = start;
  while (place < values.length && !(Math.abs(values[place]) > size)) place++;
  return place;
}

/** The places, ascending, of at most `limit` values that are largest in size. Earlier ones win ties, and zeros never do. */
function selectLargest(values: ArrayLike<number>, limit: number): number[] {
  let kept = { smallest: 0, places: [] as number[] };
  for (let at = nextLarger(values, 0, 0); at < values.length; at = nextLarger(values, at + 1, kept.smallest)) {
    if (kept.places.push(at) > 3 * limit) kept = keepLargest(values, kept.places, limit);
  }
  return keepLargest(values, kept.places, limit).places;
}

/** The same, largest first. */
export function largestPlaces(values: ArrayLike<number>, limit: number): number[] {
  return selectLargest(values, limit).sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]));
}

/** The places that a result lists, ascending: all of them, or past 10,000 those of the largest weights. */
export function reportedPlaces(weights: ArrayLike<number>): number[] {
  if (weights.length <= MAX_COEFFICIENTS) return Array.from(weights, (_, place) => place);
  return selectLargest(weights, MAX_COEFFICIENTS);
}

/** Name -> value for these places among `features`. Features that share a name are told apart by " (2)", " (3)". */
export function byFeatureName<Value>(
  design: Design,
  features: Uint32Array,
  places: readonly number[],
  value: (place: number) => Value,
): Record<string, Value> {
  const named = new Map<string, Value>();
  for (const place of places) {
    const own = featureName(design, features[place]);
    let name = own;
    for (let copy = 2; named.has(name); copy++) name = `${own} (${copy})`;
    named.set(name, value(place));
  }
  return Object.fromEntries(named);
}
