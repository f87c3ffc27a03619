// The loops that every pass runs over a batch's rows, each with the rate of its bare loop. Copying in counts too.
import { randomNumbers } from "../shared/base/random.ts";
import { addErrors, drawRows, markBetween, pickItems, sortRows } from "../shared/kernels/rows.ts";
import { bestSeconds } from "./measure.js";

const [ROWS, REPEATS, PARTS] = [8192, 500, 6];

/** Each is a stage, its rate, its limit and their unit. */
export function measureRowKernels(limits) {
  const random = randomNumbers(1);
  const [positions, floats] = [(_, row) => row, random].map((value) => new Float64Array(ROWS).map(value));
  const parts = new Uint8Array(ROWS).map(() => PARTS * random());
  const [order, marks] = [sortRows(parts).order.slice(), parts.slice()];
  const { read, fetched } = limits.codesPerSecond(new Uint8Array(floats.buffer));
  const stages = [
    ["Drawing rows by their positions", () => drawRows(1, 0.01, positions), read / 8],
    ["Marking the rows within a range", () => markBetween(marks, 1, floats, 0, 0.2), read / 8],
    ["Sorting rows by part", () => sortRows(parts), limits.scatteredPerSecond() / 2],
    ["Picking floats by row", () => pickItems(floats, order), fetched],
    ["Summing errors", () => addErrors({ squared: 0, absolute: 0 }, floats, positions), read / 16],
  ];
  return stages.map(([stage, work, limit]) => {
    const seconds = bestSeconds(() => Array.from({ length: REPEATS }, work));
    return [stage, (REPEATS * ROWS) / seconds / 1e6, limit / 1e6, "M rows/s"];
  });
}
