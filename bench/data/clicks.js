// Generated rows shaped like Criteo's click log: a label, 13 counts with gaps and 26 hashed categories, tab-separated.
import { closeSync, mkdirSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";

/** The number of levels of each category in the Kaggle data. */
const LEVELS = [
  1460, 583, 10131227, 2202608, 305, 24, 12517, 633, 3, 93145, 5683, 8351593, 3194, 27, 14992, 5461306, 10, 5652, 2173,
  4, 7046547, 18, 15, 286181, 105, 142572,
];
/** For each count: the share of rows without it, and its largest value. */
const GAPS = [0.45, 0, 0.21, 0.22, 0.03, 0.22, 0.04, 0, 0.04, 0.45, 0.04, 0.77, 0.22];
const LARGEST = [100, 3000, 500, 90, 900000, 4000, 400, 60, 3000, 8, 60, 30, 100];
/** Log odds: a quarter of the rows are clicks, and a perfect model's AUC is a little over 0.8. */
const PLANTED = { intercept: -1.75, level: 0.85, count: 0.6 };
const HEX = Buffer.from("0123456789abcdef");
const [TAB, NEWLINE, ZERO] = Buffer.from("\t\n0");
const BUFFER_BYTES = 2 ** 22;
const MAX_ROW_BYTES = 512;

function scatter(value) {
  let x = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return x ^ (x >>> 15);
}

/** In [-0.5, 0.5), fixed by the key. */
const effectOf = (key) => scatter(key ^ 0x5bd1e995) / 2 ** 32;

function writeInteger(bytes, at, value) {
  let end = at + 1;
  for (let rest = value; rest >= 10; rest = (rest / 10) | 0) end++;
  for (let place = end - 1, rest = value; place >= at; place--, rest = (rest / 10) | 0)
    bytes[place] = ZERO + (rest % 10);
  return end;
}

const LEVEL_SPANS = LEVELS.map((levels) => Math.log(levels + 1));
const COUNT_SPANS = LARGEST.map((largest) => Math.log(largest + 2));

/** A row follows from the seed and its position, so the number of parts does not change the data. */
function writeRow(bytes, start, seed, row) {
  const stream = scatter(scatter(seed) + row);
  const draw = (index) => scatter(stream + Math.imul(index + 1, 0x9e3779b9)) / 2 ** 32 + 0.5;
  let [at, margin] = [start + 1, PLANTED.intercept];
  for (let column = 0; column < GAPS.length; column++) {
    bytes[at++] = TAB;
    const size = (draw(column) - GAPS[column]) / (1 - GAPS[column]);
    if (size < 0) continue;
    const skewed = size * Math.sqrt(size);
    at = writeInteger(bytes, at, (Math.exp(skewed * COUNT_SPANS[column]) | 0) - 1);
    margin += PLANTED.count * (column % 2 ? 0.4 - skewed : skewed - 0.4);
  }
  for (let column = 0; column < LEVELS.length; column++) {
    bytes[at++] = TAB;
    // Zipf's law: the level of rank r is drawn in proportion to 1 / r.
    const rank = Math.exp(draw(GAPS.length + column) * LEVEL_SPANS[column]) | 0;
    const hash = scatter(rank + (column << 24));
    for (let shift = 28; shift >= 0; shift -= 4) bytes[at++] = HEX[(hash >>> shift) & 15];
    margin += PLANTED.level * effectOf(hash);
  }
  bytes[start] = ZERO + Number(draw(GAPS.length + LEVELS.length) < 1 / (1 + Math.exp(-margin)));
  bytes[at] = NEWLINE;
  return at + 1;
}

/** Writes `rows` rows as `parts` files in `folder`, and gives their paths. */
export function writeClicks(rows, parts, folder, seed = 1) {
  mkdirSync(folder, { recursive: true });
  const bytes = Buffer.allocUnsafe(BUFFER_BYTES);
  return Array.from({ length: parts }, (_, part) => {
    const path = join(folder, `part-${String(part).padStart(5, "0")}.tsv`);
    const file = openSync(path, "w");
    const end = Math.floor((rows * (part + 1)) / parts);
    for (let row = Math.floor((rows * part) / parts); row < end; ) {
      let filled = 0;
      while (row < end && filled < BUFFER_BYTES - MAX_ROW_BYTES) filled = writeRow(bytes, filled, seed, row++);
      writeSync(file, bytes, 0, filled);
    }
    closeSync(file);
    return path;
  });
}
