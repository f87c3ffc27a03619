import { type Design, featureName } from "../../features/design.ts";

const MOST_COEFFICIENTS = 10_000;

/** The places of at most `most` values, largest in size first; earlier ones win ties. Zeros are left out. */
export function largestPlaces(values: ArrayLike<number>, most: number): number[] {
  const sizes = new Float64Array(values).map(Math.abs);
  const least = sizes.length > most ? sizes.slice().sort()[sizes.length - most] : 0;
  const places: number[] = [];
  for (let place = 0; place < sizes.length; place++) if (sizes[place] >= least && sizes[place] > 0) places.push(place);
  return places.sort((a, b) => sizes[b] - sizes[a]).slice(0, most);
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
