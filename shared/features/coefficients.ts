import { type Design, featureName } from "./design.ts";

const MAX_COEFFICIENTS = 10_000;

/** The size of the `most`th largest value, or 0 if no more than that many are other than 0. */
function leastKept(values: ArrayLike<number>, most: number): number {
  const sizes = new Float64Array(2 * most + 1000);
  let [least, filled] = [0, 0];
  const cut = () => {
    sizes.subarray(0, filled).sort().reverse();
    [least, filled] = [sizes[most - 1], most];
  };
  for (let place = 0; place < values.length; place++) {
    if (Math.abs(values[place]) > least) sizes[filled++] = Math.abs(values[place]);
    if (filled === sizes.length) cut();
  }
  if (filled > most) cut();
  return least;
}

/** The places of at most `most` values, largest in size first; earlier ones win ties. Zeros are left out. */
export function largestPlaces(values: ArrayLike<number>, most: number): number[] {
  const least = leastKept(values, most);
  const [larger, tied]: number[][] = [[], []];
  for (let place = 0; place < values.length; place++) {
    const size = Math.abs(values[place]);
    if (size > least) larger.push(place);
    else if (size === least && least > 0 && tied.length < most) tied.push(place);
  }
  return [...larger.sort((a, b) => Math.abs(values[b]) - Math.abs(values[a])), ...tied].slice(0, most);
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
