import { closeSync, openSync, writeSync } from "node:fs";
import { mix, randomNumbers } from "../../shared/base/random.ts";

const [WIDTH, PAIRS] = [1_000_000, 50];
const ROWS_AT_ONCE = 1000;

/** Writes LIBSVM rows with 50 of a million columns each. Small indexes are commoner, as words are. A fifth have qid 1. */
export function writeSparse(rows, path) {
  const random = randomNumbers(1);
  function line(row) {
    const indexes = new Set();
    while (indexes.size < PAIRS) indexes.add(1 + Math.floor(WIDTH * random() ** 4));
    let score = 0;
    const pairs = Array.from(Uint32Array.from(indexes).sort(), (index) => {
      const value = Math.ceil(1e4 * random()) / 1e4;
      score += (value * ((mix(index) % 401) - 200)) / 100;
      return `${index}:${value}`;
    });
    return `${Number(random() < 1 / (1 + Math.exp(-score)))} qid:${Number(row % 5 === 0)} ${pairs.join(" ")}\n`;
  }
  const descriptor = openSync(path, "w");
  for (let first = 0; first < rows; first += ROWS_AT_ONCE) {
    const lines = Array.from({ length: Math.min(ROWS_AT_ONCE, rows - first) }, (_, i) => line(first + i));
    writeSync(descriptor, lines.join(""));
  }
  closeSync(descriptor);
}
