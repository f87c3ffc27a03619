import { randomNumbers } from "../shared/base/random.ts";
import { Gram } from "../shared/kernels/gram.ts";
import { IntegerGram } from "../shared/kernels/integer-gram.ts";
import { bestSeconds } from "./measure.js";

/**
 * GFLOP/s of the Gram kernel on one core, by CPU time, centring and packing included. Only the products of one
 * triangle count, as two operations each.
 */
export function measureGram({ columns = 283, rows = 20_000 } = {}) {
  const gram = new Gram({ columns });
  const random = randomNumbers(1);
  gram.panel.set(gram.panel.map(() => Math.floor(random() * 100)));
  const panels = Math.ceil(rows / gram.stride);
  const seconds = bestSeconds(() => {
    for (let panel = 0; panel < panels; panel++) gram.add(0, gram.stride);
  });
  return (panels * gram.stride * columns * (columns + 1)) / seconds / 1e9;
}

/** The same for the integer kernel, from columns of bytes to merged moments. A third have `gaps` of their rows missing. */
export function measureIntegerGram({ columns = 283, rows = 5000, gaps = 0.12 } = {}) {
  const random = randomNumbers(1);
  const column = (_, j) => {
    const values = Uint8Array.from({ length: rows }, () => (j % 3 === 0 && random() < gaps ? 255 : 100 * random()));
    return { values, base: 0, divisor: 1, fill: 100 * random() };
  };
  const coded = { columns: Array.from({ length: columns }, column), order: new Uint16Array(rows).map((_, i) => i) };
  const [gram, integers] = [new Gram({ columns }), new IntegerGram(columns)];
  const seconds = bestSeconds(() => {
    integers.load(coded);
    for (const sums of integers.sums(0, rows)) gram.addSums(0, sums);
  });
  return (rows * columns * (columns + 1)) / seconds / 1e9;
}
