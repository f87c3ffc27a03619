import { type Design, featureName } from "../../features/design.ts";

const MOST_COEFFICIENTS = 10_000;

/** The places of at most `most` values, largest in size first; earlier ones win ties. Zeros are left out. */
export function largestPlaces(values: ArrayLike<number>, most: number): number[] {
  const cut = (places: number[]) => places.sort((a, b) => Math.abs(values[b]) - Math.abs(values[a])).slice(0, most);
  let kept: number[] = [];
  let least = 0;
  for (let place = 0; place < values.length; place++) {
    if (Math.abs(values[place]) > least) kept.push(place);
    if (kept.length < 2 * most + 1000) continue;
    kept = cut(kept);
    least = Math.abs(values[kept[most - 1]]);
  }
  return cut(kept);
}

/** The places that a result lists, ascending: all of them, or past 10,000 those of the largest weights. */
export function reportedPlaces(weights: ArrayLike<number>): number[] {
  if (weights.length <= MOST_COEFFICIENTS) return Array.from(weights, (_, place) => place);
  return largestPlaces(weights, MOST_COEFFICIENTS).sort((a, b) => a - b);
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
