import { mix, uniformAt } from "../../base/random.ts";
import { fixedPointScales, type Scales, type Split } from "../../kernels/trees/histograms.ts";
import type { Draw } from "../../kernels/trees/rows.ts";
import { BEST_THRESHOLDS, ITEM_ROWS, NO_HISTOGRAM, partStart, RESULTS, type Team } from "./jobs.ts";
import { ITEMS_PER_THREAD } from "./team.ts";

/** Less work than this is done before another thread could take a share. */
const MIN_ITEM = { cells: 20_000, rows: 4000, bins: 1000 };
/**
 * Sorting levels whose targets are pure noise into two sets gains this much for each level, in units of the gradients'
 * variance. Unless that is taken off, categories with many levels crowd out the splits that are real.
 */
const CHANCE_GAIN = 2 / Math.PI;

/** A leaf of a growing tree. */
export interface Leaf {
  /** Its rows' range in the list. */
  start: number;
  end: number;
  depth: number;
  /** The bounds that monotone splits above it set on its value. */
  low: number;
  high: number;
  value: number;
  histogram: number;
  split?: Split;
}

/** Finds and makes the splits of one tree, on all threads. */
export class Splitter {
  /** How many rows the tree is grown on. */
  readonly rows: number;
  private readonly scales: Scales;
  private readonly levelCost: number;
  private readonly bins: number;
  private searches = 0;

  /** Draws the tree's rows from the first `heldRows`. */
  constructor(
    private readonly team: Team,
    private readonly output: number,
    private readonly features: number[],
    heldRows: number,
    private readonly draw: Draw,
    private readonly randomSplits: number,
  ) {
    const { seed, a, b, c } = draw;
    const { queue, results } = team;
    const items = Math.ceil(heldRows / ITEM_ROWS);
    queue.run("listRows", items, heldRows, output, seed, a, b, c);
    let [rows, gradients, curvatures, squares] = [0, 0, 0, 0];
    for (let item = 0; item < items; item++) {
      team.rows.moveListed(item * ITEM_ROWS, rows, results[RESULTS * item]);
      rows += results[RESULTS * item];
      gradients += results[RESULTS * item + 1];
      curvatures += results[RESULTS * item + 2];
      squares += results[RESULTS * item + 3];
    }
    this.rows = rows;
    this.scales = fixedPointScales(gradients, curvatures);
    this.levelCost = (CHANCE_GAIN * squares) / (curvatures || 1);
    this.bins = features.reduce((sum, feature) => sum + team.features[feature].bins, 0);
    team.histograms.chooseFeatures(features);
  }

  /** Random thresholds (Geurts, Ernst and Wehenkel, 2006) make the sum of many trees smoother. */
  private thresholdSeed(): number {
    const seed = mix(this.draw.seed + ++this.searches) >>> 0;
    return uniformAt(this.draw.seed, this.searches) < this.randomSplits ? seed : BEST_THRESHOLDS;
  }

  private items(work: number, least: number): number {
    const { threads } = this.team.memory.shape;
    return threads === 1 ? 1 : Math.max(1, Math.min(threads * ITEMS_PER_THREAD, Math.floor(work / least)));
  }

  /** Sums the leaf's histogram and finds its split. A sibling holds their parent's histogram, and gets the difference. */
  search(leaf: Leaf, sibling?: Leaf): void {
    const { queue, hasRows, histograms } = this.team;
    const [places, { a, b, c }] = [this.features.length, this.draw];
    const parts = this.items((leaf.end - leaf.start) * places, MIN_ITEM.cells);
    queue.run("addRows", parts, parts, leaf.start, leaf.end, places, this.output, ...this.scales, a, b, c);
    let threads = 0;
    for (let thread = 0; thread < hasRows.length; thread++) {
      threads |= hasRows[thread] << thread;
      hasRows[thread] = 0;
    }
    const groups = Math.min(places, this.items(this.bins, MIN_ITEM.bins));
    const own = [leaf.histogram, leaf.low, leaf.high] as const;
    const other = sibling ? ([sibling.histogram, sibling.low, sibling.high] as const) : ([NO_HISTOGRAM, 0, 0] as const);
    queue.run(
      "findSplits",
      groups,
      groups,
      places,
      threads,
      ...this.scales,
      this.levelCost,
      this.thresholdSeed(),
      ...own,
      ...other,
    );
    leaf.split = histograms.bestSplit(0, places);
    if (sibling) sibling.split = histograms.bestSplit(1, places);
  }

  /** Moves the rows that go left to the front of the leaf's range. Both sides keep their order. */
  partition({ start, end }: Leaf, split: Split): void {
    const { queue, results, rows } = this.team;
    const items = this.items(end - start, MIN_ITEM.rows);
    rows.setRule(split);
    queue.run("partition", items, items, start, end, split.feature);
    let filled = start;
    for (let item = 0; item < items; item++) {
      rows.moveListed(partStart(item, items, start, end), filled, results[RESULTS * item]);
      filled += results[RESULTS * item];
    }
    for (let item = 0; item < items; item++) {
      const from = partStart(item, items, start, end);
      const count = partStart(item + 1, items, start, end) - from - results[RESULTS * item];
      rows.restoreListed(from, filled, count);
      filled += count;
    }
  }
}
