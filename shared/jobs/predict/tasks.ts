import { prefetch } from "../../base/concurrency.ts";
import type { SavedModel } from "../../models/learner.ts";
import { openScoring, type Scoring } from "../../models/load-scoring.ts";
import type { Ref, Task } from "../../pass/task.ts";
import type { Store } from "../../store/store.ts";
import { entryCount, entryText } from "../../table/cells.ts";
import { scan } from "../../table/index.ts";
import type { Batch, Block, Cells, Column, LevelCells } from "../../table/types.ts";
import { mergeUnlisted, type Unlisted, unlistedLevels } from "./cautions.ts";
import { csvFormat } from "./csv.ts";
import type { OutputBatch, OutputColumn, OutputFormat, Part, TextCells } from "./output.ts";

const COPY_BYTES = 8 * 2 ** 20;

export interface OutputPlan {
  format: "csv" | "parquet";
  columns: OutputColumn[];
}

export interface ScoreParams extends OutputPlan {
  model: Ref<SavedModel>;
  /** The table's column for each that the model reads, by the model's name for it. */
  inputs: [name: string, column: Column][];
  /** The columns that hold the kept cells as written. */
  kept: Column[];
}

export interface OutputFile {
  address: string;
  parts: Part[];
}

async function formatOf({ format }: OutputPlan): Promise<OutputFormat> {
  return format === "csv" ? csvFormat : (await import("./parquet.ts")).parquetFormat;
}

function asText({ codes, dictionary }: LevelCells): TextCells {
  return { codes, texts: Array.from({ length: entryCount(dictionary) }, (_, entry) => entryText(dictionary, entry)) };
}

/** The batch with the model's own columns, under its names for them. */
function modelBatch({ inputs }: ScoreParams, batch: Batch): Batch {
  return { ...batch, cells: new Map(inputs.map(([name, column]) => [name, batch.cells.get(column.name) as Cells])) };
}

function predicted({ kept }: ScoreParams, scoring: Scoring, batch: Batch, inputs: Batch): OutputBatch {
  const { values, probabilities } = scoring.score(inputs);
  const { classes } = scoring;
  return {
    rows: batch.rows,
    cells: [
      ...kept.map(({ name }) => asText(batch.cells.get(name) as LevelCells)),
      classes ? { codes: new Uint32Array(values), texts: classes } : values,
      ...(probabilities && classes?.length === 2 ? [probabilities.subarray(batch.rows)] : []),
    ],
  };
}

export const scoreTask: Task<ScoreParams, Block, { parts: Part[]; unlisted: Unlisted }> = {
  name: "predict-score",
  merge: (earlier, later) => ({
    parts: earlier.parts.concat(later.parts),
    unlisted: mergeUnlisted(earlier.unlisted, later.unlisted),
  }),
  async run(params, blocks, { store, outputPrefix, load }) {
    const [model, format] = await Promise.all([load(params.model), formatOf(params)]);
    const scoring = openScoring(model);
    const part: Part = { address: `${outputPrefix}-predictions`, bytes: 0, index: [] };
    const unlisted: Unlisted = new Map();
    async function* batches() {
      const columns = [...params.inputs.map(([, column]) => column), ...params.kept];
      for await (const batch of scan(store, blocks, columns)) {
        const inputs = modelBatch(params, batch);
        mergeUnlisted(unlisted, unlistedLevels(model.design, inputs));
        yield predicted(params, scoring, batch, inputs);
      }
    }
    async function* counted() {
      for await (const piece of format.encode(params.columns, batches(), part.index)) {
        part.bytes += piece.length;
        yield piece;
      }
    }
    await store.write(part.address, counted());
    return { parts: [part], unlisted };
  },
};

async function* joined(store: Store, layout: OutputPlan, parts: Part[]): AsyncGenerator<Uint8Array> {
  const format = await formatOf(layout);
  const pieces = parts.flatMap(({ address, bytes }) =>
    Array.from({ length: Math.ceil(bytes / COPY_BYTES) }, (_, piece) => ({ address, start: piece * COPY_BYTES })),
  );
  yield format.head(layout.columns);
  yield* prefetch(pieces, 4, ({ address, start }) => store.read(address, { start, end: start + COPY_BYTES }));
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
