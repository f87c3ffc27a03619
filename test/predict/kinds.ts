import { houses } from "../cli/support.ts";

/** Generated records with every type of column, gaps, and a level that only the rows of part 1 have. */
export function listings(rows) {
  return houses(rows).map(({ id: _, ...house }, row) => ({
    ...house,
    price: house.price + 200 + ((row * 37) % 11),
    area: row % 13 === 0 ? null : house.area,
    side: row % 20 === 4 ? "east" : row % 17 === 0 ? null : house.side,
    garden: row % 7 < 3,
    listed: new Date(Date.UTC(2024, 0, 1 + ((row * 11) % 300))).toISOString().slice(0, 10),
    note: `${house.area > 50 ? "Large" : "small"} ${["house", "flat", "villa"][row % 3]} no${row % 5}`,
    size: ["S", "M", "L"][Math.floor((house.area + (row % 20)) / 41)],
    part: Number(row % 5 === 4),
  }));
}

const include = ["area", "age", "side", "garden", "listed"];
const withText = { data: { types: { note: "text" } }, features: { include: [...include, "note"], hashBits: 6 } };

/** Between them, these use every kind of predictor and every step of a design. */
export const KINDS = {
  linear: {
    target: { column: "price", transform: "log1p" },
    features: {
      include: [...include, "perYear"],
      derive: { perYear: "area / age" },
      polynomial: 2,
      pca: 8,
      outliers: { action: "clip" },
    },
    model: { type: "ridge", lambda: 0.01 },
  },
  "linear-text": {
    ...withText,
    target: { column: "price", transform: "standardize" },
    model: { type: "ridge", lambda: 0.01 },
  },
  logistic: {
    target: "sold",
    features: { include, numbers: "log", minCount: 5, crosses: [["side", "garden"]] },
    model: { type: "logistic", lambda: 0.01 },
  },
  "logistic-hashed": {
    target: "sold",
    features: { include, numbers: "buckets", categories: "hash", hashBits: 13, minCount: 2 },
    model: { type: "logistic", lambda: 0.01 },
  },
  "logistic-rates": {
    target: "sold",
    features: { include, categories: "rate-buckets" },
    model: { type: "logistic", lambda: 0.01 },
  },
  softmax: { target: "size", features: { include }, model: { type: "logistic", lambda: 0.01 } },
  "naive-bayes": { ...withText, target: "size", model: { type: "naive-bayes", counts: "age" } },
  kmeans: { features: { include }, model: { type: "kmeans", k: 3 } },
};
