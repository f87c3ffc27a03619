const MAX_STEPS = 200;
const TOLERANCE = 1e-14;

/**
 * Where a function that never falls crosses 0, between `low` and `high`. It takes Newton's steps, and bisects whenever
 * a step would leave the bracket.
 */
export function findRoot(
  at: (x: number) => { value: number; slope: number },
  start: number,
  low: number,
  high: number,
) {
  let x = start;
  for (let step = 0; step < MAX_STEPS; step++) {
    const { value, slope } = at(x);
    if (value === 0) break;
    if (value > 0) high = x;
    else low = x;
    const newton = x - value / slope;
    if (Math.abs(newton - x) <= TOLERANCE * Math.abs(x)) break;
    const next = newton > low && newton < high ? newton : (low + high) / 2;
    if (next === x) break;
    x = next;
  }
  return x;
}
