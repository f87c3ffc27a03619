// Caps on number columns with a long right tail, so that a far-out row can neither tilt a linear fit nor get an absurd
// prediction. A least-squares fit on the sample tells what each cap would cost.
import { sharedMatrix } from "../../kernels/algebra.ts";
import { addScaled, dot } from "../../kernels/floats.ts";

/** A cap lies this many standard deviations above the mean, or at the quantile if that is higher. */
const CAP = { deviations: 3.5, quantile: 0.99 };
const MIN_SKEWNESS = 0.3;
/** The share by which a cap may raise the squared error. A dearer one moves up to the largest value. */
const MAX_LOSS = 0.1;
/** A line that leaves less of the target unexplained is trusted beyond the data too. */
const MIN_UNEXPLAINED = 0.01;
const FIT = { columns: 100, rows: 5000 };

const meanOf = (values: Float64Array) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Gaps become 0, which is the mean. */
function centred(values: Float64Array): Float64Array {
  const mean = meanOf(values.filter(Number.isFinite));
  return values.map((value) => (Number.isFinite(value) ? value - mean : 0));
}

/** The slopes of the columns that go most closely with the target, 0 for the others, and the residuals. */
function leastSquares(columns: Float64Array[], targets: Float64Array) {
  const [x, residuals] = [columns.map(centred), centred(targets)];
  const strengths = x.map((column) => dot(column, residuals) ** 2 / dot(column, column) || 0);
  const chosen = [...x.keys()]
    .sort((a, b) => strengths[b] - strengths[a])
    .slice(0, Math.min(FIT.columns, targets.length / 5));
  const solution = sharedMatrix(chosen.length, (i, j) => dot(x[chosen[i]], x[chosen[j]]))
    .cholesky()
    .solve(Float64Array.from(chosen, (column) => dot(x[column], residuals)));
  const slopes = new Float64Array(columns.length);
  for (const [place, column] of chosen.entries()) {
    slopes[column] = solution[place];
    addScaled(residuals, x[column], -solution[place]);
  }
  return { slopes, residuals };
}

/** The cap that a column's tail calls for, and its largest value. */
function tailOf(cells: Float64Array): { cap: number; max: number } | undefined {
  const values = cells.filter(Number.isFinite).sort();
  const deviations = centred(values);
  const deviation = Math.sqrt(dot(deviations, deviations) / values.length);
  const skewness = meanOf(deviations.map((value) => (value / deviation) ** 3));
  if (!(skewness > Math.max(MIN_SKEWNESS, 3 * Math.sqrt(6 / values.length)))) return undefined;
  const high = values[Math.floor(CAP.quantile * values.length)];
  // A small count, or a column that is nearly always the same, has no tail to cut.
  if (new Set(values.subarray(0, values.indexOf(high) + 1)).size < 10) return undefined;
  const cap = Number(Math.max(high, meanOf(values) + CAP.deviations * deviation).toPrecision(3));
  return { cap, max: Math.max(cap, values[values.length - 1]) };
}

/** For each column, its cap if it needs one. */
export function capsOf(columns: Float64Array[], targets: Float64Array): (number | undefined)[] {
  const tails = columns.map(tailOf);
  if (tails.every((tail) => !tail)) return [];
  const step = Math.ceil(targets.length / FIT.rows);
  const [y, ...x] = [targets, ...columns].map((values) => values.filter((_, row) => row % step === 0));
  const { slopes, residuals } = leastSquares(x, y);
  const [error, spread] = [residuals, centred(y)].map((values) => dot(values, values));
  if (!(error > MIN_UNEXPLAINED * spread)) return [];
  return tails.map((tail, column) => {
    if (!tail) return undefined;
    const capped = residuals.map(
      (residual, row) => residual + slopes[column] * (Math.max(0, x[column][row] - tail.cap) || 0),
    );
    return dot(capped, capped) <= (1 + MAX_LOSS) * error ? tail.cap : tail.max;
  });
}
