// Load this file with a dynamic import: it is large, and few runs need it.
import betainc from "@stdlib/math-base-special-betainc";
import tCdf from "@stdlib/stats-base-dists-t-cdf";

/** Two-sided. Infinite degrees of freedom give the normal distribution. */
export function tPValue(t: number, degrees: number): number {
  return degrees === Infinity ? chiSquarePValue(t * t, 1) : 2 * tCdf(-Math.abs(t), degrees);
}

/**
 * With this many denominator degrees of freedom, the F distribution is a chi-square. That route is taken because the
 * library's incomplete gamma function loses precision past a few hundred degrees of freedom.
 */
const HUGE_DEGREES = 1e18;

/** Computed from the upper tail, not as 1 - CDF, so that tiny p-values keep their precision. */
export function chiSquarePValue(statistic: number, degrees: number): number {
  if (statistic === Infinity) return 0;
  return betainc(statistic / (HUGE_DEGREES + statistic), degrees / 2, HUGE_DEGREES / 2, true, true);
}

export interface Group {
  count: number;
  mean: number;
  /** The sum of squared deviations from the mean. */
  squares: number;
}

/** Welch's test of equal means. NaN if a group has under two rows, or if both are the same constant. */
export function welchTest(a: Group, b: Group): { t: number; degrees: number; pValue: number } {
  const [errorA, errorB] = [a, b].map((group) => group.squares / (group.count - 1) / group.count);
  const t = a.count < 2 || b.count < 2 ? Number.NaN : (a.mean - b.mean) / Math.sqrt(errorA + errorB);
  const degrees = (errorA + errorB) ** 2 / (errorA ** 2 / (a.count - 1) + errorB ** 2 / (b.count - 1));
  return { t, degrees, pValue: Math.abs(t) === Infinity ? 0 : tPValue(t, degrees) };
}

/** The test that Pearson's correlation is 0. */
export function correlationPValue(correlation: number, count: number): number {
  const unexplained = 1 - correlation ** 2;
  return unexplained <= 0 ? 0 : tPValue(correlation * Math.sqrt((count - 2) / unexplained), count - 2);
}

/** Pearson's chi-square, with no continuity correction, for a row-major table. Empty rows and columns do not count. */
export function independenceTest(table: ArrayLike<number>, columns: number) {
  const rowSums = new Float64Array(table.length / columns);
  const columnSums = new Float64Array(columns);
  for (let cell = 0; cell < table.length; cell++) {
    rowSums[Math.floor(cell / columns)] += table[cell];
    columnSums[cell % columns] += table[cell];
  }
  const total = columnSums.reduce((sum, count) => sum + count, 0);
  let chiSquare = 0;
  for (let cell = 0; cell < table.length; cell++) {
    const expected = (rowSums[Math.floor(cell / columns)] * columnSums[cell % columns]) / total;
    if (expected > 0) chiSquare += (table[cell] - expected) ** 2 / expected;
  }
  const [height, width] = [rowSums, columnSums].map((sums) => sums.filter((sum) => sum > 0).length - 1);
  if (height < 1 || width < 1) return { chiSquare: 0, degrees: 0, pValue: 1, cramersV: 0 };
  const degrees = height * width;
  const cramersV = Math.sqrt(chiSquare / total / Math.min(height, width));
  return { chiSquare, degrees, pValue: chiSquarePValue(chiSquare, degrees), cramersV };
}
