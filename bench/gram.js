import { randomNumbers } from "../shared/base/random.ts";
import { Gram } from "../shared/kernels/gram.ts";

/**
 * GFLOP/s of the Gram kernel on one core, by CPU time, centring and packing included. Only the products of one
 * triangle count, as two operations each.
 */
export function measureGram({ columns = 283, rows = 200_000 } = {}) {
  const gram = new Gram({ columns });
  const random = randomNumbers(1);
  gram.panel.set(gram.panel.map(() => Math.floor(random() * 100)));
  const panels = Math.ceil(rows / gram.stride);
  const secondsFor = (count) => {
    const before = process.cpuUsage();
    for (let panel = 0; panel < count; panel++) gram.add(0, gram.stride);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6;
  };
  secondsFor(panels / 10);
  return (panels * gram.stride * columns * (columns + 1)) / secondsFor(panels) / 1e9;
}
