import { countValues } from "../kernels/rows.ts";
import { type Design, featureName } from "./design.ts";

const MAX_COEFFICIENTS = 10_000;

/** Moves the `limit` largest to the front, and gives the smallest of them. There must be that many. */
function keepLargest(sizes: Float64Array, limit: number): number {
  const { values, counts } = countValues(sizes, 0, Infinity);
  for (let entry = values.length - 1, kept = 0; kept < limit; kept += counts[entry--]) {
    sizes.fill(values[entry], kept, kept + counts[entry]);
  }
  return sizes[limit - 1];
}

/** The size of the `limit`th largest value, or 0 if no more than that many are other than 0. */
function smallestKept(values: ArrayLike<number>, limit: number): number {
  const sizes = new Float64Array(2 * limit + 1000);
  let smallest = 0;
  let filled = 0;
  for (let place = 0; place < values.length; place++) {
    if (Math.abs(values[place]) > smallest) sizes[filled++] = Math.abs(values[place]);
    if (filled < sizes.length) continue;
    smallest = keepLargest(sizes, limit);
    filled = limit;
  }
  return filled > limit ? keepLargest(sizes.subarray(0, filled), limit) : smallest;
}

/** The places of at most `limit` values, largest in size first; earlier ones win ties. Zeros are left out. */
export function largestPlaces(values: ArrayLike<number>, limit: number): number[] {
  const smallest = smallestKept(values, limit);
  const [larger, tied]: number[][] = [[], []];
  for (let place = 0; place < values.length; place++) {
    const size = Math.abs(values[place]);
    if (size > smallest) larger.push(place);
    else if (size === smallest && smallest > 0 && tied.length < limit) tied.push(place);
  }
  return [...larger.sort((a, b) => Math.abs(values[b]) - Math.abs(values[a])), ...tied].slice(0, limit);
}

/** The places that a result lists, ascending: all of them, or past 10,000 those of the largest weights. */
export function reportedPlaces(weights: ArrayLike<number>): number[] {
  if (weights.length <= MAX_COEFFICIENTS) return Array.from(weights, (_, place) => place);
  return largestPlaces(weights, MAX_COEFFICIENTS).sort((a, b) => a - b);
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
