import { BufferLease } from "../../base/buffer-pool.ts";
import { prefetch } from "../../base/concurrency.ts";
import type { SavedModel } from "../../models/learner.ts";
import { type InvalidOffset, openScoring, type Predictions, type ScoringOptions } from "../../models/load-scoring.ts";
import type { Ref, Task } from "../../pass/task.ts";
import type { Store } from "../../store/store.ts";
import { allocateCodes, dictionaryOf } from "../../table/cells.ts";
import { scan } from "../../table/index.ts";
import type { Batch, Block, Column, LevelCells } from "../../table/types.ts";
import { mergeUnlisted, type Unlisted, unlistedLevels } from "./cautions.ts";
import { type Inputs, withModelNames } from "./columns.ts";
import { csvFormat } from "./csv.ts";
import type { OutputBatch, OutputColumn, OutputFormat, Part, TextCells } from "./output.ts";

const COPY_BYTES = 8 * 2 ** 20;

export interface OutputPlan {
  format: "csv" | "parquet";
  columns: OutputColumn[];
}

export interface ScoreParams extends OutputPlan {
  model: Ref<SavedModel>;
  options: ScoringOptions & { probabilities?: boolean };
  inputs: Inputs;
  /** The columns that hold the kept cells as written. */
  kept: Column[];
}

interface Scored {
  parts: Part[];
  unlisted: Unlisted;
  /** Its `row` is a position in the table. */
  invalid?: InvalidOffset;
}

export interface OutputFile {
  address: string;
  parts: Part[];
}

async function formatOf({ format }: OutputPlan): Promise<OutputFormat> {
  return format === "csv" ? csvFormat : (await import("./parquet.ts")).parquetFormat;
}

function classCells(indexes: Float64Array, classes: string[]): TextCells {
  const codes = allocateCodes(indexes.length, classes.length + 1);
  for (let row = 0; row < codes.length; row++) codes[row] = indexes[row] + 1;
  return { codes, dictionary: dictionaryOf(["", ...classes]), areClasses: true };
}

/** The cells, in the order of `planOutput`. */
function outputRows(
  params: ScoreParams,
  classes: string[] | undefined,
  batch: Batch,
  predictions: Predictions,
): OutputBatch {
  const { values, probabilities, bounds, contributions } = predictions;
  const { rows } = batch;
  const byClass =
    classes && probabilities ? classes.map((_, k) => probabilities.subarray(k * rows, (k + 1) * rows)) : [];
  return {
    rows,
    cells: [
      ...params.kept.map(({ name }) => batch.cells.get(name) as LevelCells),
      classes ? classCells(values, classes) : values,
      ...(byClass.length === 2 ? [byClass[1]] : []),
      ...(params.options.probabilities ? byClass : []),
      ...(bounds ? [bounds.lower, bounds.upper] : []),
      ...(contributions ? [contributions.base, ...contributions.columns] : []),
    ],
  };
}

export const scoreTask: Task<ScoreParams, Block, Scored> = {
  name: "predict-score",
  merge: (earlier, later) => ({
    parts: earlier.parts.concat(later.parts),
    unlisted: mergeUnlisted(earlier.unlisted, later.unlisted),
    invalid: earlier.invalid ?? later.invalid,
  }),
  async run(params, blocks, { store, outputPrefix, load }) {
    const [model, format] = await Promise.all([load(params.model), formatOf(params)]);
    const scoring = openScoring(model, params.options);
    const part: Part = { address: `${outputPrefix}-predictions`, bytes: 0, index: [] };
    const unlisted: Unlisted = new Map();
    let invalid: InvalidOffset | undefined;
    async function* batches() {
      const columns = [...params.inputs.map(([, column]) => column), ...params.kept];
      for await (const batch of scan(store, blocks, columns)) {
        const inputs = withModelNames(params.inputs, batch);
        mergeUnlisted(unlisted, unlistedLevels(model.design, inputs));
        const predictions = scoring.score(inputs);
        invalid = predictions.invalid && { ...predictions.invalid, row: batch.firstRow + predictions.invalid.row };
        if (invalid) return;
        yield outputRows(params, scoring.classes, batch, predictions);
      }
    }
    async function* counted() {
      for await (const piece of format.encode(params.columns, batches(), part.index)) {
        part.bytes += piece.length;
        yield piece;
      }
    }
    await store.write(part.address, counted());
    return { parts: [part], unlisted, invalid };
  },
};

async function* joined(store: Store, layout: OutputPlan, parts: Part[]): AsyncGenerator<Uint8Array> {
  const format = await formatOf(layout);
  const pieces = parts.flatMap(({ address, bytes }) =>
    Array.from({ length: Math.ceil(bytes / COPY_BYTES) }, (_, piece) => ({ address, start: piece * COPY_BYTES })),
  );
  yield format.head(layout.columns);
  const read = async ({ address, start }: (typeof pieces)[number]) => {
    const lease = new BufferLease();
    return { lease, bytes: await store.read(address, { start, end: start + COPY_BYTES, allocate: lease.allocate }) };
  };
  for await (const { lease, bytes } of prefetch(pieces, 4, read)) {
    yield bytes;
    lease.release();
  }
  yield format.tail(layout.columns, parts);
}

export const joinPartsTask: Task<OutputPlan, OutputFile, null> = {
  name: "predict-write",
  merge: () => null,
  async run(layout, files, { store }) {
    for (const { address, parts } of files) await store.write(address, joined(store, layout, parts));
    return null;
  },
};
