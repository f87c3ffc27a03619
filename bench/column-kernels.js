// The kernels that work on a batch's narrow columns, each with the rate of its bare loop. Copying in counts too.

import { randomNumbers } from "../shared/base/random.ts";
import { tallyCodes } from "../shared/kernels/code-tally.ts";
import { Gram } from "../shared/kernels/gram.ts";
import { IntegerGram } from "../shared/kernels/integer-gram.ts";
import { NumberDecoder } from "../shared/kernels/numbers.ts";
import { countValues } from "../shared/kernels/rows.ts";
import { standardize } from "../shared/kernels/standardize.ts";
import { bestSeconds } from "./measure.js";

const [COLUMNS, ROWS] = [283, 5000];
const RADIX_PASSES = 8;

/** Columns of bytes. A third of them have gaps in 12% of their rows. */
function batchOfBytes(random) {
  const column = (_, j) => {
    const values = new Uint8Array(ROWS).map(() => (j % 3 === 0 && random() < 0.12 ? 255 : 100 * random()));
    return { values, base: 0, divisor: 1, fill: 100 * random() };
  };
  return { columns: Array.from({ length: COLUMNS }, column), order: new Uint16Array(ROWS).map((_, row) => row) };
}

const timesPerSecond = (repeats, work) => repeats / bestSeconds(() => Array.from({ length: repeats }, work));

/** Each is a stage, its rate, its limit and their unit. */
export function measureColumnKernels(limits) {
  const random = randomNumbers(1);
  const batch = batchOfBytes(random);
  const [gram, integers, decoder] = [new Gram({ columns: COLUMNS }), new IntegerGram(COLUMNS), new NumberDecoder()];
  const summed = timesPerSecond(4, () => {
    integers.load(batch);
    for (const sums of integers.sums(0, ROWS)) gram.addSums(0, sums);
  });
  const [scores, weights, floats] = [ROWS, COLUMNS, ROWS].map((length) => new Float64Array(length).map(random));
  const scored = timesPerSecond(20, () => {
    decoder.load(batch);
    decoder.addWeighted(scores, weights);
  });
  const tallied = timesPerSecond(20, () => batch.columns.map(({ values }) => tallyCodes(values, batch.order)));
  const sorted = timesPerSecond(100, () => countValues(floats));
  const [panel, points] = [0, 1].map(() => new Float64Array(12 * 2048).map(random));
  const twelve = weights.subarray(0, 12);
  const standardized = timesPerSecond(200, () => standardize(points, panel, 2048, twelve, twelve));
  const copied = timesPerSecond(200, () => points.set(panel));
  const { read, fetched } = limits.codesPerSecond(Buffer.concat(batch.columns.map(({ values }) => values)));
  const cells = ROWS * COLUMNS;
  return [
    [
      `Gram matrix, ${COLUMNS} columns of bytes`,
      (summed * cells * (COLUMNS + 1)) / 1e9,
      limits.integerGigaops(),
      "G ops/s",
    ],
    ["Linear scores, columns of bytes", (scored * cells) / 1e9, fetched / 1e9, "G cells/s"],
    ["Count, sum and range, columns of bytes", (tallied * cells) / 1e9, read / 1e9, "G cells/s"],
    [
      "Standardizing 12 columns into rows",
      ...[standardized, copied].map((rate) => (rate * panel.length) / 1e9),
      "G cells/s",
    ],
    ["Sorting 5,000 floats", (sorted * ROWS) / 1e6, limits.scatteredPerSecond() / RADIX_PASSES / 1e6, "M values/s"],
  ];
}
