import { randomNumbers } from "../shared/base/random.ts";
import { Gram } from "../shared/kernels/gram.ts";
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
