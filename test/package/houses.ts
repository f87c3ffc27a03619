import { expect } from "vitest";

/**
 * The case for a reader. `files` lie under `data/` and hold the rows of `houses()`, whose price is an exact sum of its
 * columns. `data` adds keys to the config's.
 */
export const readsHouses = (files, data = {}) => ({
  files,
  config: {
    data: { path: "data/", ...data },
    target: "price",
    features: { include: ["area", "age", "side"] },
    model: "linear",
  },
  expected: {
    rows: { read: 200 },
    model: { coefficients: { area: expect.closeTo(2, 6), age: expect.closeTo(-3, 6) } },
  },
});
