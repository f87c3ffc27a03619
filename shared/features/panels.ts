import type { Panel } from "../summaries/spread.ts";
import { type ExampleBatch, TEST_PART } from "./batch.ts";
import { panelRows } from "./terms/dense.ts";

export interface TrainingPanel extends Panel {
  part: number;
  /** Its first row in the batch. */
  start: number;
}

let values = new Float64Array(0);

/** The training rows of a batch in cache-sized pieces: `columns` dense features and then the target. */
export function* trainingPanels(batch: ExampleBatch, columns: number): Generator<TrainingPanel> {
  const stride = panelRows(columns + 1);
  if (values.length < stride * (columns + 1)) values = new Float64Array(stride * (columns + 1));
  for (const { part, start: first, end } of batch.parts) {
    for (let start = first; start < end && part !== TEST_PART; start += stride) {
      const rows = Math.min(stride, end - start);
      batch.dense(start, rows, values, stride);
      values.set(batch.target.subarray(start, start + rows), columns * stride);
      yield { part, start, values, stride, rows, weights: batch.weight?.subarray(start, start + rows) };
    }
  }
}
