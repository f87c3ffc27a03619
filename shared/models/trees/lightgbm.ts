// LightGBM's text format. Its features are the model's columns, in the order of the training data. A category is given
// by its code: the index of its level in the list `pandas_categorical` at the end of the file, or NaN.
import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/words.ts";
import type { SlotTerm } from "../../features/design.ts";
import type { LossSpec } from "../../losses/index.ts";
import { entryText } from "../../table/cells.ts";
import type { SavedModel } from "../learner.ts";
import { type Feature, type LevelFeature, levelCount } from "./binning.ts";
import type { TreePredictor } from "./predictor.ts";
import { leftBins, splitTotals, type Tree, treesOf } from "./tree.ts";

/** The flags of a split's `decision_type`. */
const DECISION = { categorical: 1, missingLeft: 2, missingIsNaN: 8 };
/** The threshold of a split that parts the missing values from all others. */
const ABOVE_ALL = 1e308;
/** A little less than the longest string that Node can hold. */
const MAX_CHARACTERS = 5e8;

interface Column {
  name: string;
  /** For a category: its levels by code, with their indexes in the slot's list. */
  levels?: { text: string; index: number }[];
  has(feature: Feature): boolean;
}

function refusal(what: string, remedy: string): InputError {
  return new InputError(
    `${what} cannot be exported to LightGBM's format. ${remedy}, or use bucketfit predict or loadModel.`,
  );
}

function categoryColumn(term: SlotTerm, slot: number): Column {
  const { name, sources, encoding } = term;
  if (sources.length > 1 || encoding.kind !== "onehot") {
    throw refusal(`The cross ${quote(name)}`, "Train without features.crosses");
  }
  const all = Array.from({ length: levelCount(term) - 1 }, (_, index) => ({
    text: entryText(encoding.levels, index),
    index,
  }));
  const has = (feature: Feature) => feature.kind !== "number" && feature.slot === slot;
  return { name, levels: all.filter(({ text }) => text !== ""), has };
}

function columnsOf({ design, columns }: SavedModel): Column[] {
  const numbers = design.dense.map(
    ({ name }, term): Column => ({ name, has: (feature) => feature.kind === "number" && feature.term === term }),
  );
  const places = new Map([...columns, ...design.derive].map(({ name }, place) => [name, place]));
  const placeOf = ({ name }: Column) => places.get(name) ?? places.size;
  return [...numbers, ...design.slots.map(categoryColumn)].sort((a, b) => placeOf(a) - placeOf(b));
}

/** The format parts names by spaces, so white space becomes "_", as it does when LightGBM trains. */
function featureNames(columns: Column[]): string[] {
  const names = new Set<string>();
  for (const column of columns) {
    let name = column.name.replace(/\s/g, "_");
    while (names.has(name)) name += "_";
    names.add(name);
  }
  return [...names];
}

function featureInfo({ levels, has }: Column, features: Feature[]): string {
  if (levels) return [-1, ...levels.keys()].join(":");
  const feature = features.find(has);
  if (feature?.kind !== "number") return "none";
  return `[${feature.edges[0] ?? 0}:${feature.edges.at(-1) ?? 0}]`;
}

/** LightGBM sends NaN and unknown codes right. Where ours go left, the set is inverted and the children change places. */
function codeSet({ bins }: LevelFeature, { levels = [] }: Column, goesLeft: (bin: number) => boolean) {
  const isInverted = goesLeft(bins[bins.length - 1]);
  const words = new Uint32Array((levels.length >> 5) + 1);
  for (const [code, { index }] of levels.entries()) {
    if (goesLeft(bins[index]) !== isInverted) words[code >> 5] |= 1 << (code & 31);
  }
  return { isInverted, words: words.subarray(0, Math.max(1, words.findLastIndex((word) => word !== 0) + 1)) };
}

/** `values` are the leaves' values in the target's units. */
function treeText(tree: Tree, values: Float64Array, features: Feature[], columns: Column[], places: number[]): string {
  const [goesLeft, sets] = [leftBins(tree), [] as Uint32Array[]];
  const splits = Array.from(tree.feature, (index, split) => {
    const [feature, left, right] = [features[index], tree.left[split], tree.right[split]];
    if (feature.kind === "number") {
      const decision = DECISION.missingIsNaN + DECISION.missingLeft * tree.missingLeft[split];
      return { threshold: feature.edges[tree.threshold[split] - 1] ?? ABOVE_ALL, decision, left, right };
    }
    const { isInverted, words } = codeSet(feature, columns[places[index]], goesLeft[split]);
    const children = isInverted ? { left: right, right: left } : { left, right };
    return { threshold: sets.push(words) - 1, decision: DECISION.missingIsNaN + DECISION.categorical, ...children };
  });
  const covers = splitTotals(tree, tree.cover);
  const sums = splitTotals(
    tree,
    values.map((value, leaf) => value * tree.cover[leaf]),
  );
  let words = 0;
  const lists = {
    split_feature: Array.from(tree.feature, (index) => places[index]),
    split_gain: tree.gain,
    threshold: splits.map(({ threshold }) => threshold),
    decision_type: splits.map(({ decision }) => decision),
    left_child: splits.map(({ left }) => left),
    right_child: splits.map(({ right }) => right),
    leaf_value: values,
    leaf_weight: tree.cover,
    leaf_count: tree.cover,
    internal_value: sums.map((sum, split) => sum / covers[split]),
    internal_weight: covers,
    internal_count: covers,
    ...(sets.length > 0 && {
      cat_boundaries: [0, ...sets.map(({ length }) => (words += length))],
      cat_threshold: sets.map((set) => set.join(" ")),
    }),
  };
  const lines = Object.entries(lists).map(([key, list]) => `${key}=${list.join(" ")}\n`);
  return `num_leaves=${values.length}\nnum_cat=${sets.length}\n${lines.join("")}is_linear=0\nshrinkage=1\n\n\n`;
}

function objectiveOf(loss: LossSpec): string {
  if (loss.name === "softmax") return `multiclass num_class:${loss.classes}`;
  if (loss.name === "logistic") return "binary sigmoid:1";
  return loss.name === "squared" ? "regression" : loss.name;
}

export function toLightgbm(saved: SavedModel<TreePredictor>): string {
  const { target, predictor } = saved;
  const { base, features, forest, loss } = predictor;
  const { scale, shift, log1p } = target?.kind === "number" ? target : { scale: 1, shift: 0, log1p: false };
  if (log1p)
    throw refusal("A model of a target under log1p", "Train with model.loss: poisson, gamma or tweedie in its place");
  const columns = columnsOf(saved);
  const places = features.map((feature) => columns.findIndex(({ has }) => has(feature)));
  let characters = 0;
  const trees = treesOf(forest).map((tree, index) => {
    // The format has no starting value, so the first trees hold it.
    const start = index < base.length ? base[index] * scale + shift : 0;
    const text = `Tree=${index}\n${treeText(
      tree,
      tree.values.map((value) => value * scale + start),
      features,
      columns,
      places,
    )}`;
    characters += text.length;
    if (characters > MAX_CHARACTERS) {
      throw refusal("A model with so many splits on long categories", "Export it to ONNX, raise features.minCount");
    }
    return text;
  });
  const header = [
    "tree",
    "version=v4",
    `num_class=${base.length}`,
    `num_tree_per_iteration=${base.length}`,
    "label_index=0",
    `max_feature_idx=${columns.length - 1}`,
    `objective=${objectiveOf(loss)}`,
    `feature_names=${featureNames(columns).join(" ")}`,
    `feature_infos=${columns.map((column) => featureInfo(column, features)).join(" ")}`,
    `tree_sizes=${trees.map(({ length }) => length).join(" ")}`,
  ];
  const levels = columns.flatMap((column) => (column.levels ? [column.levels.map(({ text }) => text)] : []));
  return `${header.join("\n")}\n\n${trees.join("")}end of trees\n\npandas_categorical:${JSON.stringify(levels)}\n`;
}
