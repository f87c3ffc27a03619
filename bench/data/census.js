import { closeSync, mkdirSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { randomNumbers } from "../../shared/base/random.ts";

const FEATURES = 281;
const FACTORS = 8;
/** How many columns in 20 have each range: flags, short codes, counts and amounts, as in a census file. */
const RANGES = [...Array(9).fill(2), ...Array(3).fill(9), ...Array(5).fill(99), ...Array(2).fill(999), 99_999];

/**
 * Writes 283 integer columns, about 770 bytes a row: `part` (0 to 4 for the folds, 5 for the test rows), the target
 * `income`, and features that share a few hidden factors. A third of the features have gaps.
 */
export function writeCensus(rows, files, folder) {
  const random = randomNumbers(1);
  const normal = () => (random() + random() + random() - 1.5) * 2;
  const columns = Array.from({ length: FEATURES }, (_, j) => ({
    range: RANGES[j % RANGES.length],
    factor: j % FACTORS,
    loading: 0.3 + 0.6 * random(),
    gaps: j % 3 === 0 ? 0.02 + 0.2 * random() : 0,
    effect: normal() * 1500,
  }));
  const header = ["part", "income", ...columns.map((_, j) => `x${j + 1}`)].join(",");
  const line = () => {
    const factors = Array.from({ length: FACTORS }, normal);
    let income = 200_000 + 20_000 * normal();
    let cells = "";
    for (const { range, factor, loading, gaps, effect } of columns) {
      const score = loading * factors[factor] + (1 - loading) * normal();
      const value = Math.max(0, Math.min(range, Math.round(range * (0.5 + score / 5))));
      income += effect * score;
      cells += random() < gaps ? "," : `,${value}`;
    }
    return `${random() < 0.2 ? 5 : Math.floor(random() * 5)},${Math.round(income)}${cells}\n`;
  };
  mkdirSync(folder, { recursive: true });
  for (let file = 0, written = 0; file < files; file++) {
    const descriptor = openSync(join(folder, `part-${String(file).padStart(5, "0")}.csv`), "w");
    writeSync(descriptor, `${header}\n`);
    const end = Math.round((rows * (file + 1)) / files);
    for (; written < end; written = Math.min(end, written + 1000)) {
      writeSync(descriptor, Array.from({ length: Math.min(1000, end - written) }, line).join(""));
    }
    closeSync(descriptor);
  }
}
