// The sample from which `auto` learns what kind of thing each column holds.
import { seedFor, uniformAt } from "../../base/random.ts";
import { entryHashes } from "../../kernels/codes.ts";
import { entryText, isLevels, toFloats } from "../../table/cells.ts";
import type { Cells, Column, LevelCells } from "../../table/types.ts";
import type { SelectedBatch } from "../rows/scan.ts";
import { wordsOf } from "../terms/words.ts";

const SAMPLE = { cells: 2e6, minRows: 2000, maxRows: 30_000 };
/** A category's cell counts as a phrase from this many words. */
const MIN_PHRASE_WORDS = 3;
const MAX_TEXT_LENGTH = 5000;

export interface InspectionPlan {
  numbers: string[];
  levels: Pick<Column, "name" | "type">[];
  target: string;
  seed: number;
  share: number;
}

export interface Words {
  /** Cells that are not missing, and those of them that are phrases. */
  cells: number;
  phrases: number;
  /** Word -> the phrases that have it. */
  counts: Map<string, number>;
}

export interface Inspection {
  /** Pieces of whole rows. A row is its position, its part, its target (a hash, for a label), then the plan's numbers. */
  rows: Float64Array[];
  words: Words[];
}

export const FIELDS = { position: 0, part: 1, target: 2, numbers: 3 };

export function planInspection(columns: Column[], target: string, rows: number, seed: number): InspectionPlan {
  const wanted = Math.max(SAMPLE.minRows, Math.min(SAMPLE.maxRows, SAMPLE.cells / columns.length));
  return {
    numbers: columns.filter(({ type }) => type === "number").map(({ name }) => name),
    levels: columns.filter(({ type }) => isLevels(type)).map(({ name, type }) => ({ name, type })),
    target,
    seed: seedFor(seed, "inspection"),
    share: wanted / rows,
  };
}

export function emptyInspection({ levels }: InspectionPlan): Inspection {
  return { rows: [], words: levels.map(() => ({ cells: 0, phrases: 0, counts: new Map() })) };
}

function addWords(words: Words, { codes, dictionary }: LevelCells, rows: number[], isText: boolean): void {
  const rowsByCode = new Map<number, number>();
  for (const row of rows) if (codes[row] > 0) rowsByCode.set(codes[row], (rowsByCode.get(codes[row]) ?? 0) + 1);
  for (const [code, times] of rowsByCode) {
    words.cells += times;
    const hasSpace = dictionary.bytes.subarray(dictionary.offsets[code], dictionary.offsets[code + 1]).includes(32);
    const own = isText || hasSpace ? wordsOf(entryText(dictionary, code).slice(0, MAX_TEXT_LENGTH)) : [];
    if (own.length >= MIN_PHRASE_WORDS) words.phrases += times;
    for (const word of new Set(own)) words.counts.set(word, (words.counts.get(word) ?? 0) + times);
  }
}

function numbersOf(cells: Cells): Float64Array {
  if (cells.kind === "numbers") return toFloats(cells);
  const hashes = entryHashes(cells.dictionary);
  return Float64Array.from(cells.codes, (code) => hashes[code]);
}

export function inspect(inspection: Inspection, plan: InspectionPlan, { batch, training, parts }: SelectedBatch): void {
  const drawn: number[] = [];
  const rows: Float64Array[] = [];
  for (const { part, start, end } of parts) {
    for (let i = start; i < Math.min(end, training.length); i++) {
      if (uniformAt(plan.seed, batch.firstRow + training[i]) >= plan.share) continue;
      const row = new Float64Array(FIELDS.numbers + plan.numbers.length);
      row.set([batch.firstRow + training[i], part]);
      drawn.push(training[i]);
      rows.push(row);
    }
  }
  if (drawn.length === 0) return;
  for (const [index, name] of [plan.target, ...plan.numbers].entries()) {
    const values = numbersOf(batch.cells.get(name) as Cells);
    for (let i = 0; i < drawn.length; i++) rows[i][FIELDS.target + index] = values[drawn[i]];
  }
  const piece = new Float64Array(rows.length * rows[0].length);
  for (const [i, row] of rows.entries()) piece.set(row, i * row.length);
  inspection.rows.push(piece);
  for (const [index, { name, type }] of plan.levels.entries()) {
    addWords(inspection.words[index], batch.cells.get(name) as LevelCells, drawn, type === "text");
  }
}

export function mergeInspections(earlier: Inspection, later: Inspection): Inspection {
  for (const [index, { cells, phrases, counts }] of later.words.entries()) {
    const words = earlier.words[index];
    words.cells += cells;
    words.phrases += phrases;
    for (const [word, times] of counts) words.counts.set(word, (words.counts.get(word) ?? 0) + times);
  }
  return { rows: earlier.rows.concat(later.rows), words: earlier.words };
}

/** The sampled rows in order of position, which no chunking changes. */
export function inspectedRows({ rows }: Inspection, { numbers }: InspectionPlan): Float64Array[] {
  const width = FIELDS.numbers + numbers.length;
  return rows
    .flatMap((piece) =>
      Array.from({ length: piece.length / width }, (_, row) => piece.subarray(row * width, (row + 1) * width)),
    )
    .sort((a, b) => a[FIELDS.position] - b[FIELDS.position]);
}
