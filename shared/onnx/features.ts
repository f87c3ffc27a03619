import { quote } from "../base/words.ts";
import type { Design, NumberInput, SlotTerm } from "../features/design.ts";
import type { Preprocessing } from "../features/preprocessing.ts";
import { entryCount, entryText } from "../table/cells.ts";
import { otherSpellings } from "../table/typing/levels.ts";
import { MissingMarkers } from "../table/typing/spelling.ts";
import { columnTensors, log1p, notExportable } from "./columns.ts";
import type { Graph, Operand } from "./graph.ts";

/** `intercept + weights . features`, with a weight for each feature of the design. */
export interface Affine {
  intercept: number;
  weights: Float64Array;
}

export interface Features {
  /** A matrix of the dense terms, if there are any. */
  dense: string | undefined;
  /** For each slot, each row's feature counted from the slot's first; its `width` stands for none. */
  slots: string[];
  /** The offset plus the logarithm of the exposure, if there are any. It is NaN where either cannot be used. */
  offset?: string;
}

function refuseUnsupported({ bags, slots }: Design): void {
  if (bags.length > 0) throw notExportable(`The text column ${quote(bags[0].column)}`, "Train without it");
  for (const { name, sources, encoding } of slots) {
    if (sources.length > 1) throw notExportable(`The cross ${quote(name)}`, "Train without features.crosses");
    if (sources[0].buckets)
      throw notExportable(`The bucketed number ${quote(name)}`, "Train with features.numbers: log");
    if (encoding.kind === "hash") {
      throw notExportable(`The hashed category ${quote(name)}`, "Train with features.categories: onehot");
    }
  }
}

function prepared(graph: Graph, { fill = Number.NaN, clip, log }: NumberInput, cells: Operand): string {
  // NaN fails every comparison, so this one test finds missing and infinite cells alike.
  let value = graph.apply("Where", [graph.apply("Less", [graph.apply("Abs", [cells]), Infinity]), cells, fill]);
  if (clip) value = graph.apply("Min", [graph.apply("Max", [value, clip[0]]), clip[1]]);
  return log ? graph.apply("Mul", [graph.apply("Sign", [value]), log1p(graph, graph.apply("Abs", [value]))]) : value;
}

function slotIndex(graph: Graph, { encoding, width }: SlotTerm, cells: Operand, missing: MissingMarkers): string {
  if (encoding.kind === "hash") throw new Error("A hashed slot has no list of levels.");
  const isOneHot = encoding.kind === "onehot";
  const otherwise = isOneHot ? width - Number(encoding.other) : encoding.otherBucket;
  const indexes = new Map([["", otherwise]]);
  for (let level = 0; level < entryCount(encoding.levels); level++) {
    indexes.set(entryText(encoding.levels, level), isOneHot ? level : encoding.buckets[level]);
  }
  for (const [level, index] of missing.isLegacy ? [] : [...indexes])
    for (const spelling of otherSpellings(level)) if (!indexes.has(spelling)) indexes.set(spelling, index);
  for (const spelling of missing.texts) if (!indexes.has(spelling)) indexes.set(spelling, indexes.get("") as number);
  return graph.apply("LabelEncoder", [cells], {
    keys_strings: { strings: [...indexes.keys()] },
    values_int64s: { ints: [...indexes.values()] },
    default_int64: otherwise,
  });
}

function offsetTensor(graph: Graph, { exposure, offset }: Design, tensors: Map<string, Operand>): string | undefined {
  const parts = [
    ...(exposure === undefined ? [] : [graph.apply("Log", [tensors.get(exposure) as Operand])]),
    ...(offset === undefined ? [] : [tensors.get(offset) as Operand]),
  ];
  if (parts.length === 0) return undefined;
  const sum = parts.reduce((a, b) => graph.apply("Add", [a, b]));
  return graph.apply("Where", [graph.apply("Less", [graph.apply("Abs", [sum]), Infinity]), sum, Number.NaN]);
}

/** The design as nodes of the graph, from inputs that it adds. */
export function featureTensors(graph: Graph, model: Preprocessing & { formatVersion?: number }): Features {
  const { design, reading } = model;
  refuseUnsupported(design);
  const tensors = columnTensors(graph, model);
  const missing = new MissingMarkers(reading.missing, model.formatVersion === 1);
  const cellsOf = ({ column }: { column: string }) => tensors.get(column) as Operand;
  const inputs = design.inputs.map((input) => prepared(graph, input, cellsOf(input)));
  const terms = design.dense.map(({ factors }) =>
    factors.map((input) => inputs[input]).reduce((product, factor) => graph.apply("Mul", [product, factor])),
  );
  return {
    dense: terms.length > 0 ? graph.matrix(terms) : undefined,
    slots: design.slots.map((slot) => slotIndex(graph, slot, cellsOf(slot.sources[0]), missing)),
    offset: offsetTensor(graph, design, tensors),
  };
}

/** A matrix with a column for each function. A slot looks its weights up, so no one-hot matrix is ever built. */
export function affineTensors(graph: Graph, design: Design, { dense, slots }: Features, functions: Affine[]): string {
  const table = (first: number, count: number, rows: number) => {
    const values = new Float64Array(rows * functions.length);
    functions.forEach(({ weights }, k) => {
      for (let j = 0; j < count; j++) values[j * functions.length + k] = weights[first + j];
    });
    return graph.constant(values, [rows, functions.length]);
  };
  const parts = [
    ...(dense ? [graph.apply("MatMul", [dense, table(0, design.dense.length, design.dense.length)])] : []),
    ...design.slots.map(({ first, width }, slot) =>
      graph.apply("Gather", [table(first, width, width + 1), slots[slot]]),
    ),
  ];
  const intercepts = graph.constant(Float64Array.from(functions, ({ intercept }) => intercept));
  return parts.reduce((sum, part) => graph.apply("Add", [sum, part]), intercepts);
}
