import { quote } from "../base/words.ts";
import type { BagTerm, Design, LevelSource, NumberInput, SlotTerm } from "../features/design.ts";
import { calendarPart } from "../features/expression/calendar.ts";
import type { Preprocessing } from "../features/preprocessing.ts";
import { WORD } from "../features/terms/words.ts";
import { entryCount, entryText } from "../table/cells.ts";
import { otherSpellings } from "../table/typing/levels.ts";
import { MissingMarkers } from "../table/typing/spelling.ts";
import { columnTensors, log1p, notExportable, onTensors } from "./columns.ts";
import type { Graph, Operand } from "./graph.ts";
import { ELEMENT } from "./wire.ts";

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
  /** For each text, a matrix of the features of each row's words, counted likewise. */
  bags: string[];
}

function refuseUnsupported({ bags, slots }: Design): void {
  const sparse = bags.find(({ vector }) => vector);
  if (sparse) throw notExportable(`The sparse vector ${quote(sparse.column)}`, "Train without it");
  const hashed = bags.find(({ vocabulary }) => !vocabulary);
  if (hashed)
    throw notExportable(`The text column ${quote(hashed.column)}`, "Train without it or with model.type: auto");
  for (const { name, sources, encoding } of slots) {
    if (sources.length > 1) throw notExportable(`The cross ${quote(name)}`, "Train without features.crosses");
    if (sources[0].buckets)
      throw notExportable(`The bucketed number ${quote(name)}`, "Train with features.numbers: log");
    if (encoding.kind === "hash") {
      throw notExportable(`The hashed category ${quote(name)}`, "Train with features.categories: onehot");
    }
  }
}

/** NaN fails every comparison, so this one test finds missing and infinite cells alike. */
const isFiniteCell = (graph: Graph, cells: Operand) => graph.apply("Less", [graph.apply("Abs", [cells]), Infinity]);

function prepared(graph: Graph, { fill = Number.NaN, clip, log }: NumberInput, cells: Operand): string {
  let value = graph.apply("Where", [isFiniteCell(graph, cells), cells, fill]);
  if (clip) value = graph.apply("Min", [graph.apply("Max", [value, clip[0]]), clip[1]]);
  return log ? graph.apply("Mul", [graph.apply("Sign", [value]), log1p(graph, graph.apply("Abs", [value]))]) : value;
}

/** Level -> the feature that it sets, counted from the slot's first; and that of every other level. */
function levelIndexes({ encoding, width }: SlotTerm): { indexes: Map<string, number>; otherwise: number } {
  if (encoding.kind === "hash") throw new Error("A hashed slot has no list of levels.");
  const isOneHot = encoding.kind === "onehot";
  const otherwise = isOneHot ? width - Number(encoding.other) : encoding.otherBucket;
  const indexes = new Map([["", otherwise]]);
  for (let level = 0; level < entryCount(encoding.levels); level++) {
    indexes.set(entryText(encoding.levels, level), isOneHot ? level : encoding.buckets[level]);
  }
  return { indexes, otherwise };
}

function textIndex(graph: Graph, slot: SlotTerm, cells: Operand, missing: MissingMarkers): string {
  const { indexes, otherwise } = levelIndexes(slot);
  for (const [level, index] of missing.isLegacy ? [] : [...indexes]) {
    for (const spelling of otherSpellings(level)) if (!indexes.has(spelling)) indexes.set(spelling, index);
  }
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
  return graph.apply("Where", [isFiniteCell(graph, sum), sum, Number.NaN]);
}

/** Keys that no level has: for a missing cell, and for a fraction. */
const SPARE_KEYS = { missing: -(2 ** 53), unknown: 2 ** 53 };

/** For a number that is used as a category, such as a code or an hour. */
function numberIndex(graph: Graph, slot: SlotTerm, cells: Operand): string {
  const { indexes, otherwise } = levelIndexes(slot);
  const keys = [...indexes.keys()].map((level) => (level === "" ? SPARE_KEYS.missing : Number(level)));
  if (!keys.every(Number.isInteger)) {
    throw notExportable(`The category ${quote(slot.name)}, whose levels are fractions,`, "Make them whole numbers");
  }
  const whole = graph.apply("Where", [
    graph.apply("Equal", [graph.apply("Floor", [cells]), cells]),
    cells,
    SPARE_KEYS.unknown,
  ]);
  const key = graph.apply("Where", [isFiniteCell(graph, cells), whole, SPARE_KEYS.missing]);
  return graph.apply("LabelEncoder", [graph.apply("Cast", [key], { to: ELEMENT.int64 })], {
    keys_int64s: { ints: keys },
    values_int64s: { ints: [...indexes.values()] },
    default_int64: otherwise,
  });
}

function wordIndexes(graph: Graph, { vocabulary, width }: BagTerm, cells: Operand): string {
  const { words, start } = vocabulary as NonNullable<BagTerm["vocabulary"]>;
  const lowerCase = graph.apply("StringNormalizer", [cells], { case_change_action: "LOWER", locale: "C.UTF-8" });
  const tokens = graph.apply("Tokenizer", [lowerCase], {
    tokenexp: WORD.source,
    mark: 0,
    mincharnum: 1,
    pad_value: " ",
  });
  const entries = [...Array(entryCount(words)).keys()];
  return graph.apply("LabelEncoder", [tokens], {
    keys_strings: { strings: entries.map((entry) => entryText(words, entry)) },
    values_int64s: { ints: entries.map((entry) => start + entry) },
    default_int64: width,
  });
}

/** The design as nodes of the graph, from inputs that it adds. */
export function featureTensors(graph: Graph, model: Preprocessing & { formatVersion?: number }): Features {
  const { design, reading } = model;
  refuseUnsupported(design);
  const tensors = columnTensors(graph, model);
  const missing = new MissingMarkers(reading.missing, model.formatVersion === 1);
  const cellsOf = ({ column, part }: LevelSource) => {
    const cells = tensors.get(column) as Operand;
    return part ? calendarPart(onTensors(graph), part, cells) : cells;
  };
  const inputs = design.inputs.map((input) => prepared(graph, input, cellsOf(input)));
  const terms = design.dense.map(({ factors }) =>
    factors.map((input) => inputs[input]).reduce((product, factor) => graph.apply("Mul", [product, factor])),
  );
  return {
    dense: terms.length > 0 ? graph.matrix(terms) : undefined,
    offset: offsetTensor(graph, design, tensors),
    slots: design.slots.map((slot) => {
      const cells = cellsOf(slot.sources[0]);
      return graph.textInputs.has(cells) ? textIndex(graph, slot, cells, missing) : numberIndex(graph, slot, cells);
    }),
    bags: design.bags.map((bag) => wordIndexes(graph, bag, cellsOf(bag))),
  };
}

/** A matrix with a column for each function. A slot looks its weights up, so no one-hot matrix is ever built. */
export function affineTensors(
  graph: Graph,
  design: Design,
  { dense, slots, bags }: Features,
  functions: Affine[],
): string {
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
    ...design.bags.map(({ first, width }, bag) => {
      const byWord = graph.apply("Gather", [table(first, width, width + 1), bags[bag]]);
      return graph.apply("ReduceSum", [byWord, graph.axis(1)], { keepdims: 0 });
    }),
  ];
  const intercepts = graph.constant(Float64Array.from(functions, ({ intercept }) => intercept));
  return parts.reduce((sum, part) => graph.apply("Add", [sum, part]), intercepts);
}
