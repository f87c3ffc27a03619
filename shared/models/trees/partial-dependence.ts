import { type Design, levelName, MISSING_LEVEL, OTHER_LEVEL } from "../../features/design.ts";
import type { TargetPlan } from "../../features/experiment.ts";
import { binValues } from "../../kernels/trees/forest.ts";
import { createLoss, type LossSpec } from "../../losses/index.ts";
import type { PartialDependence } from "../../results/charts.ts";
import { entryText } from "../../table/cells.ts";
import { type FittedFeature, levelCount } from "./binning.ts";
import { type Ensemble, leftBins, splitTotals, type Tree, treesOf } from "./tree.ts";

const MAX_COLUMNS = 6;
const MAX_CLASSES = 6;

/** Some values of a column, and their bins in each of its features. */
interface Grid {
  name: string;
  values: number[] | string[];
  bins: Map<number, Uint8Array>;
}

const nameOf = (design: Design, feature: FittedFeature) =>
  feature.kind === "number" ? design.dense[feature.term].name : design.slots[feature.slot].name;

/** The terms that the trees split, by falling gain. A date's parts count apart. */
function leadingTerms({ forest }: Ensemble, design: Design, features: FittedFeature[]): string[] {
  const gains = new Map<string, number>();
  forest.feature.forEach((feature, split) => {
    const name = nameOf(design, features[feature]);
    gains.set(name, (gains.get(name) ?? 0) + forest.gain[split]);
  });
  return [...gains].sort((a, b) => b[1] - a[1]).map(([name]) => name);
}

function gridOf(name: string, design: Design, features: FittedFeature[]): Grid | undefined {
  const own = [...features.entries()].filter(([, feature]) => nameOf(design, feature) === name);
  if (own[0][1].typical.length < 2) return undefined;
  const [[, first]] = own;
  const bins = new Map(
    own.map(([index, feature]) => {
      const ownBins = new Uint8Array(first.typical.length);
      if (feature.kind === "number") binValues(Float64Array.from(first.typical), feature.edges, ownBins);
      else ownBins.set(first.typical.map((level) => feature.bins[level]));
      return [index, ownBins];
    }),
  );
  if (first.kind === "number") return { name, values: first.typical, bins };
  const term = design.slots[first.slot];
  const { encoding } = term;
  if (encoding.kind !== "onehot") return undefined;
  const rest = encoding.other ? OTHER_LEVEL : MISSING_LEVEL;
  const values = first.typical.map((level) =>
    level < levelCount(term) - 1 ? levelName(entryText(encoding.levels, level)) : rest,
  );
  return { name, values, bins };
}

/**
 * Adds the tree's mean value at each point of each grid, by Friedman's method: a split on the grid's column sends a point
 * one way, and any other split sends it both ways, in the shares that the training rows took.
 */
function addTree(tree: Tree, grids: Grid[], sums: Float64Array[]): void {
  const [goesLeft, covers] = [leftBins(tree), splitTotals(tree, tree.cover)];
  const means = new Float64Array(tree.feature.length);
  const meanOf = (node: number) => (node < 0 ? tree.values[~node] : means[node]);
  const leftShares = covers.map((cover, split) => {
    const left = tree.left[split];
    return (left < 0 ? tree.cover[~left] : covers[left]) / cover;
  });
  grids.forEach((grid, place) => {
    const bins = Array.from(tree.feature, (feature) => grid.bins.get(feature));
    for (let point = 0; point < grid.values.length; point++) {
      for (let split = means.length - 1; split >= 0; split--) {
        const own = bins[split];
        const share = own ? Number(goesLeft[split](own[point])) : leftShares[split];
        means[split] = share * meanOf(tree.left[split]) + (1 - share) * meanOf(tree.right[split]);
      }
      sums[place][point] += meanOf(means.length > 0 ? 0 : ~0);
    }
  });
}

function measureOf(loss: LossSpec, target: TargetPlan): string {
  if (target.kind === "class")
    return target.classes.length > 2 ? "Score of the class" : `Log odds of ${target.classes[1]}`;
  if (target.log1p) return `ln(1 + ${target.column})`;
  return createLoss(loss).link.name === "log" ? `${target.column}, as a geometric mean` : target.column;
}

export interface Explained {
  ensemble: Ensemble;
  features: FittedFeature[];
  design: Design;
  loss: LossSpec;
  target: TargetPlan;
  /** The commonest first. */
  classes: number[];
}

/** How the mean score follows each of the leading terms. */
export function partialDependence(model: Explained): PartialDependence {
  const { ensemble, features, design, loss, target, classes } = model;
  const { base } = ensemble;
  const grids = leadingTerms(ensemble, design, features)
    .slice(0, MAX_COLUMNS)
    .flatMap((name) => gridOf(name, design, features) ?? []);
  const outputs = base.length > 1 ? classes.slice(0, MAX_CLASSES).sort((a, b) => a - b) : [0];
  const trees = treesOf(ensemble.forest);
  const byOutput = outputs.map((output) => {
    const sums = grids.map(({ values }) => new Float64Array(values.length).fill(base[output]));
    for (let index = output; index < trees.length; index += base.length) addTree(trees[index], grids, sums);
    if (target.kind === "class") return sums;
    return sums.map((own) =>
      createLoss(loss)
        .link.invert(own)
        .map((value) => value * target.scale + target.shift),
    );
  });
  return {
    measure: measureOf(loss, target),
    classes: target.kind === "class" && base.length > 1 ? outputs.map((output) => target.classes[output]) : undefined,
    columns: grids.map(({ name, values }, place) => ({
      name,
      values,
      means: byOutput.map((sums) => [...sums[place]]),
    })),
  };
}
