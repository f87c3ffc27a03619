import { closeSync, mkdirSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { mix, randomNumbers } from "../../shared/base/random.ts";

const FEATURES = 281;
const FACTORS = 8;
/** How many columns in 20 have each range: flags, short codes, counts and amounts, as in a census file. */
const RANGES = [...Array(8).fill(2), ...Array(3).fill(9), ...Array(6).fill(99), ...Array(2).fill(999), 99_999];
const [COMMA, NEWLINE, ZERO] = Buffer.from(",\n0");

/** About normal, from the three low bytes of a draw. */
const normalOf = (bits) => ((bits & 255) + ((bits >> 8) & 255) + ((bits >> 16) & 255) - 382.5) / 128;

function writeInteger(out, at, value) {
  let end = at + 1;
  for (let rest = value; rest >= 10; rest = (rest / 10) | 0) end++;
  for (let place = end - 1, rest = value; place >= at; place--, rest = (rest / 10) | 0) out[place] = ZERO + (rest % 10);
  return end;
}

/** Writes one row at `start` and gives its end. */
function writeRow(out, start, row, columns, factors) {
  let state = mix(row + 1) | 0;
  for (let f = 0; f < FACTORS; f++) factors[f] = normalOf(mix(state++));
  const part = mix(state++) % 25;
  let income = 500_000 + 20_000 * normalOf(mix(state++));
  let at = writeInteger(out, start, part < 5 ? 5 : part % 5);
  for (const { range, factor, loading, gaps, effect } of columns) {
    state = (state + 0x9e3779b9) | 0;
    const bits = mix(state) | 0;
    const score = loading * factors[factor] + (1 - loading) * normalOf(bits);
    income += effect * score;
    out[at++] = COMMA;
    if (bits >>> 24 >= gaps)
      at = writeInteger(out, at, Math.max(0, Math.min(range, (range * (0.5 + score / 5) + 0.5) | 0)));
  }
  out[at++] = COMMA;
  at = writeInteger(out, at, income | 0);
  out[at] = NEWLINE;
  return at + 1;
}

/**
 * Writes 283 integer columns, about 770 bytes a row: `part` (0 to 4 for the folds, 5 for the test rows), features that
 * share a few hidden factors, and the target `income`. A third of the features have gaps.
 */
export function writeCensus(rows, files, folder) {
  const random = randomNumbers(1);
  const columns = Array.from({ length: FEATURES }, (_, j) => ({
    range: RANGES[j % RANGES.length],
    factor: j % FACTORS,
    loading: 0.3 + 0.6 * random(),
    gaps: j % 3 === 0 ? Math.round(5 + 50 * random()) : 0,
    effect: (random() - 0.5) * 9000,
  }));
  const header = ["part", ...columns.map((_, j) => `x${j + 1}`), "income"].join(",");
  const [out, factors] = [Buffer.alloc(2 ** 20), new Float64Array(FACTORS)];
  mkdirSync(folder, { recursive: true });
  for (let file = 0, row = 0; file < files; file++) {
    const descriptor = openSync(join(folder, `part-${String(file).padStart(5, "0")}.csv`), "w");
    writeSync(descriptor, `${header}\n`);
    for (const end = Math.round((rows * (file + 1)) / files); row < end; ) {
      let filled = 0;
      while (row < end && filled < out.length - 4096) filled = writeRow(out, filled, row++, columns, factors);
      writeSync(descriptor, out, 0, filled);
    }
    closeSync(descriptor);
  }
}

/** The rows of a census file as JSON Lines, with null for a gap. */
export function writeCensusLines(source, folder) {
  const [header, ...rows] = readFileSync(source, "latin1").trimEnd().split("\n");
  const keys = header.split(",").map((name) => `"${name}":`);
  const descriptor = openSync(join(folder, "part-00000.jsonl"), "w");
  for (const row of rows) writeSync(descriptor, `{${row.split(",").map((cell, j) => keys[j] + (cell || "null"))}}\n`);
  closeSync(descriptor);
}
