import { isAscii } from "node:buffer";
import { codeCounts } from "../../kernels/codes.ts";
import { type Narrowed, narrow } from "../../kernels/narrow.ts";
import type { ScannedColumn } from "../../kernels/scanner.ts";
import { entryCount, entryText, isLevels, missingCode, toFloats } from "../cells.ts";
import { asBuffer } from "../files/bytes.ts";
import type { Cells, ColumnType, LevelCells, NumberCells } from "../types.ts";
import { type Conventions, decide, detectedType } from "./decide.ts";
import {
  addExample,
  addStray,
  type Counter,
  type Evidence,
  EXAMPLES,
  NUMBERS,
  tally,
  total,
  wantsExample,
} from "./evidence.ts";
import { canonicalLevels } from "./levels.ts";
import { type MissingMarkers, type Reading, type Spelling, spellingOf, valueIn } from "./spelling.ts";

/** A batch's column as a format gives it: the plain numbers, and a dictionary of all other cells. */
export interface RawColumn {
  numbers?: ScannedColumn["numbers"];
  /** `absent` counts the rows with code 0. */
  texts?: LevelCells & { absent: number };
  /** In place of both: dates or booleans by the file's schema, for a column that is read as such. */
  typed?: Narrowed & { type: "date" | "boolean"; spell(value: number): string };
  declaredText?: boolean;
}

/** What one chunk knows of a column. */
export interface ColumnState {
  evidence: Evidence;
  /** Without a guess from the head of the input, the first values choose it. */
  reading?: Reading;
  /** The type that the config or the trained model gives it. */
  given?: ColumnType;
}

interface BatchContext {
  rows: number;
  chunk: number;
  lines: ArrayLike<number>;
  missing: MissingMarkers;
  conventions: Conventions;
}

const STRAYS: Counter[] = ["word", "code", "filler"];

/** One batch's dictionary, whose entries are judged once each, however many cells hold them. */
class Entries {
  readonly texts: string[] = [""];
  readonly spellings: Spelling[] = [{ kind: "missing" }];
  private readonly cellCounts: Uint32Array;

  constructor(
    private readonly cells: LevelCells,
    private readonly evidence: Evidence,
    private readonly context: BatchContext,
  ) {
    const { codes, dictionary } = cells;
    this.cellCounts = codeCounts(codes, undefined, entryCount(dictionary)).slice();
  }

  count(entry: number, what: Counter): void {
    const { evidence, context } = this;
    tally(evidence, what, this.cellCounts[entry]);
    const text = this.texts[entry];
    if (!wantsExample(evidence, what, text)) return;
    addExample(evidence, what, { text, chunk: context.chunk, line: context.lines[this.cells.codes.indexOf(entry)] });
  }

  survey(mayStop: boolean): void {
    const { evidence } = this;
    const { dictionary } = this.cells;
    const { bytes, offsets } = dictionary;
    const ascii = isAscii(bytes) ? asBuffer(bytes).toString("latin1") : undefined;
    for (let entry = 1; entry < this.cellCounts.length; entry++) {
      const text = ascii?.slice(offsets[entry], offsets[entry + 1]) ?? entryText(dictionary, entry);
      const spelling = spellingOf(text, this.context.missing);
      this.texts.push(text);
      this.spellings.push(spelling);
      this.count(entry, spelling.kind);
      if (spelling.kind === "missing") evidence.present -= this.cellCounts[entry];
      if ("point" in spelling) {
        evidence.fractional ||= spelling.fractional;
        evidence.nonBinary ||= spelling.point !== 0 && spelling.point !== 1;
        evidence.hashLike ||= spelling.hashLike;
        if (spelling.long) this.count(entry, "long");
      } else if (STRAYS.includes(spelling.kind)) {
        addStray(evidence, text);
        evidence.uncounted ||=
          mayStop && evidence.strays === "many" && total(evidence, ...STRAYS) > total(evidence, ...NUMBERS);
        if (evidence.uncounted) return;
      }
    }
  }

  values(reading: Reading): Float64Array {
    const values = new Float64Array(this.spellings.length).fill(Number.NaN);
    this.spellings.forEach((spelling, entry) => {
      if (spelling.kind === "missing") return;
      values[entry] = valueIn(reading, this.texts[entry].trim(), spelling);
      if (Number.isNaN(values[entry])) this.count(entry, "blanked");
    });
    return values;
  }
}

function countNumbers(evidence: Evidence, numbers: NonNullable<RawColumn["numbers"]>, decimal: string): void {
  const { values, missing, marked, ambiguous } = numbers;
  evidence.present += values.length - missing;
  evidence.fractional ||= numbers.fractional;
  evidence.nonBinary ||= !numbers.binary;
  tally(evidence, "integer", values.length - missing - marked - ambiguous);
  tally(evidence, decimal === "." ? "point" : "comma", marked);
  tally(evidence, decimal === "." ? "pointOrGroup" : "commaOrGroup", ambiguous);
}

function countStrings(evidence: Evidence, texts: RawColumn["texts"], { rows, chunk, lines }: BatchContext): void {
  evidence.declaredText = true;
  if (!texts || texts.absent === rows) return;
  tally(evidence, "string", rows - texts.absent);
  if (evidence.examples.string) return;
  const row = texts.codes.findIndex((code) => code !== 0);
  addExample(evidence, "string", { text: entryText(texts.dictionary, texts.codes[row]), chunk, line: lines[row] });
}

/** Counts the cells as if they had been spelled out. Only the first few different ones are. */
function countTyped(evidence: Evidence, typed: NonNullable<RawColumn["typed"]>, context: BatchContext): void {
  const { type, values, base, divisor, missing } = typed;
  const [present, absent] = [values.length - missing, missingCode(values)];
  evidence.present += present;
  const counts = values instanceof Uint8Array && type === "boolean" ? codeCounts(values, undefined, 256) : undefined;
  const trues = counts?.[1 - base] ?? 0;
  tally(evidence, "true", trues);
  tally(evidence, type === "date" ? "date" : "false", present - trues);
  const wanted = type === "date" ? EXAMPLES : Number(trues > 0) + Number(trues < present);
  const seen = [absent];
  for (let row = 0; row < values.length && seen.length <= wanted; row++) {
    if (values[row] === values[row - 1] || seen.includes(values[row])) continue;
    seen.push(values[row]);
    const text = typed.spell((base + values[row]) / divisor);
    const example = { text, chunk: context.chunk, line: context.lines[row] };
    addExample(evidence, type === "date" ? "date" : text === "true" ? "true" : "false", example);
  }
}

function numberCells({ values, base, divisor }: Omit<NumberCells, "kind">): NumberCells {
  return { kind: "numbers", values, base, divisor };
}

function withEntries(plain: NumberCells | undefined, { codes }: LevelCells, values: Float64Array): NumberCells {
  const floats = plain ? toFloats(plain).slice() : new Float64Array(codes.length).fill(Number.NaN);
  for (let row = 0; row < codes.length; row++) if (codes[row] !== 0) floats[row] = values[codes[row]];
  return numberCells(narrow(floats));
}

/** The mark that plain numbers are to be parsed with. */
export function markOf(
  { reading }: Pick<ColumnState, "reading">,
  { decimal, shownMark }: Conventions,
): Reading["decimal"] {
  return reading?.decimal ?? decimal ?? shownMark ?? ".";
}

/** Adds a batch's column to the evidence, and gives its cells under the column's reading; nothing if all are missing. */
export function interpret(raw: RawColumn, state: ColumnState, context: BatchContext): Cells | undefined {
  const { evidence } = state;
  const { numbers, texts, typed } = raw;
  const decimal = markOf(state, context.conventions);
  const plain = numbers && numbers.missing < context.rows ? numberCells(numbers) : undefined;
  evidence.rows += context.rows;
  if (typed && typed.missing < context.rows) {
    countTyped(evidence, typed, context);
    evidence.declaredOther ||= raw.declaredText === false;
    state.reading ??= decide(typed.type, evidence, context.conventions);
    return numberCells(typed);
  }
  if (raw.declaredText) countStrings(evidence, texts, context);
  else if (raw.declaredText === false && (plain || texts)) evidence.declaredOther = true;
  if (numbers) countNumbers(evidence, numbers, decimal);
  if (plain) state.reading ??= { type: "number", decimal, dateOrder: "mdy" };
  if (!texts) return plain;

  evidence.present += context.rows - texts.absent;
  const levels = () =>
    state.reading?.type === "category" && !context.missing.isLegacy ? canonicalLevels(texts) : texts;
  if (evidence.uncounted || (state.given && isLevels(state.given))) return levels();
  const entries = new Entries(texts, evidence, context);
  entries.survey(state.given === undefined);
  state.reading ??= decide(detectedType(evidence), evidence, context.conventions);
  // Once counting has stopped, a chunk with any other reading is bound to be read again.
  if (evidence.uncounted || isLevels(state.reading.type)) return levels();
  return withEntries(plain, texts, entries.values(state.reading));
}
