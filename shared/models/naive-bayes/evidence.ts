import type { BayesPredictor } from "./estimate.ts";
import type { Sums } from "./sums.ts";

const indexes = new WeakMap<Sums, Uint32Array>();

/** Feature `f` has the entries `starts[f] .. starts[f + 1]`. */
function startsOf(table: Sums, classes: number): Uint32Array {
  const known = indexes.get(table);
  if (known) return known;
  const { keys } = table;
  const starts = new Uint32Array(Math.floor((keys.at(-1) ?? 0) / classes) + 2);
  for (let i = 0; i < keys.length; i++) starts[Math.floor(keys[i] / classes) + 1]++;
  for (let feature = 1; feature < starts.length; feature++) starts[feature] += starts[feature - 1];
  indexes.set(table, starts);
  return starts;
}

/**
 * A smoothed distribution over features in each class: (n + a) / (N + a V), where V counts the features that training
 * saw. It is kept as a / (N + a V) times (1 + n / a), so that pairs that never occurred take no room.
 */
export class Evidence {
  /** For each class, the log probability of a feature that it never had. */
  readonly floor: Float64Array;
  private readonly starts: Uint32Array;
  private readonly keys: Uint32Array;
  private readonly lifts: Float64Array;

  /** `others` are further features of the same distribution, as their weighted count in each class. */
  constructor(table: Sums, { smoothing, classWeights }: BayesPredictor, others: number[][] = []) {
    const classes = classWeights.length;
    const { keys, sums } = table;
    const totals = Float64Array.from(classWeights, (_, label) => others.reduce((sum, own) => sum + own[label], 0));
    this.keys = keys;
    this.starts = startsOf(table, classes);
    this.lifts = new Float64Array(keys.length);
    let vocabulary = others.length;
    for (let i = 0; i < keys.length; i++) {
      const label = keys[i] % classes;
      const count = sums[i] * classWeights[label];
      totals[label] += count;
      this.lifts[i] = Math.log1p(count / smoothing);
      if (i === 0 || keys[i - 1] < keys[i] - label) vocabulary++;
    }
    this.floor = totals.map((total) => -Math.log(total / smoothing + vocabulary));
  }

  /** Adds `times` occurrences of a feature to a row's log scores. A feature that training never saw adds nothing. */
  add(feature: number, times: number, scores: Float64Array, row: number, rows: number): void {
    const { starts, keys, lifts, floor } = this;
    if (feature + 1 >= starts.length || starts[feature] === starts[feature + 1]) return;
    for (let label = 0; label < floor.length; label++) scores[label * rows + row] += times * floor[label];
    for (let i = starts[feature]; i < starts[feature + 1]; i++) {
      scores[(keys[i] - feature * floor.length) * rows + row] += times * lifts[i];
    }
  }
}
