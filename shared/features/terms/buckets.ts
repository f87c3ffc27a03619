import { lookUpBytes } from "../../kernels/codes.ts";
import { dictionaryOf, missingCode } from "../../table/cells.ts";
import type { Dictionary, LevelCells, NumberCells } from "../../table/types.ts";

export function bucketOf(value: number): number {
  if (value <= 2) return Math.trunc(value) + 0;
  const log = Math.log(value);
  return Math.floor(log * log);
}

/** The common dictionary holds the missing level and the 255 buckets from this one on. */
const MIN_BUCKET = -7;
const TABLED_VALUES = 2 ** 16;
/** With fewer rows, looking up all entries of the shared dictionary costs more than it saves. */
const MIN_ROWS = 1024;

const entryOf = (value: number) => bucketOf(value) - MIN_BUCKET + 1;

let common: { dictionary: Dictionary; entries: Uint8Array } | undefined;

function tabulate() {
  const dictionary = dictionaryOf(["", ...Array.from({ length: 255 }, (_, i) => String(MIN_BUCKET + i))]);
  const entries = new Uint8Array(TABLED_VALUES);
  // Above 2, buckets only grow, so a range whose ends agree is one bucket.
  function fill(first: number, last: number): void {
    const [entry, middle] = [entryOf(first), (first + last) >> 1];
    if (first === last || (first > 2 && entry === entryOf(last))) {
      entries.fill(entry, first - MIN_BUCKET, last - MIN_BUCKET + 1);
    } else {
      fill(first, middle);
      fill(middle + 1, last);
    }
  }
  fill(MIN_BUCKET, MIN_BUCKET + TABLED_VALUES - 1);
  return { dictionary, entries };
}

/** Returns false if a value's bucket is not in the shared dictionary. */
function addLargeValues(codes: Uint8Array, values: Uint32Array, missing: number, base: number): boolean {
  for (let row = codes.indexOf(0); row >= 0; row = codes.indexOf(0, row + 1)) {
    const entry = values[row] === missing ? 0 : entryOf(base + values[row]);
    if (entry > 255) return false;
    codes[row] = entry;
  }
  return true;
}

/** The buckets of counts, from a table that all batches share. Undefined for other numbers, or for few rows. */
export function bucketsOfCounts({ values, base, divisor }: NumberCells): LevelCells | undefined {
  if (values instanceof Float64Array || divisor !== 1 || base < MIN_BUCKET || values.length < MIN_ROWS) return;
  common ??= tabulate();
  const missing = missingCode(values);
  const table = common.entries.subarray(base - MIN_BUCKET).subarray(0, missing);
  const { found: codes, beyond } = lookUpBytes(values, table);
  if (beyond > 0 && !addLargeValues(codes, new Uint32Array(values), missing, base)) return undefined;
  return { kind: "levels", codes, dictionary: common.dictionary };
}
