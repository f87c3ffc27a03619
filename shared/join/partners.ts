import { findEntry, type LevelTable, tableOf } from "../summaries/level-table.ts";
import { entryText } from "../table/cells.ts";
import type { LevelCells } from "../table/types.ts";
import { type Frame, NO_ROW, stack } from "./frame.ts";
import { splitKeyed } from "./keys.ts";

/** A key that two rows of the joined table have. */
export interface Duplicate {
  key: string;
  positions: [first: number, second: number];
}

/** The one that a reader of the table meets first, so that the message does not depend on the partitions. */
export function firstDuplicate(a: Duplicate | undefined, b: Duplicate | undefined): Duplicate | undefined {
  return a && b && b.positions[1] < a.positions[1] ? b : (a ?? b);
}

/** Rows of the joined table, by key. */
export class Partners {
  readonly cells: Frame;
  readonly duplicate: Duplicate | undefined;
  private readonly keys: LevelTable;
  private readonly rowOfKey: Int32Array;

  /** From keyed frames in order of position. */
  constructor(frames: Frame[]) {
    const { keys, positions, cells } = splitKeyed(stack(frames));
    this.cells = cells;
    this.keys = tableOf(keys.dictionary);
    this.rowOfKey = new Int32Array(this.keys.size).fill(NO_ROW);
    for (let row = 0; row < keys.codes.length && !this.duplicate; row++) {
      const code = keys.codes[row];
      const earlier = this.rowOfKey[code];
      if (earlier !== NO_ROW) {
        this.duplicate = { key: entryText(keys.dictionary, code), positions: [positions[earlier], positions[row]] };
      }
      if (code !== 0) this.rowOfKey[code] = row;
    }
  }

  /** The row in `cells` of each key's partner. A missing key has none. */
  find({ codes, dictionary: { bytes, offsets } }: LevelCells): Int32Array {
    const rowOfCode = new Int32Array(offsets.length - 1).map((_, code) => {
      const entry = findEntry(this.keys, bytes, offsets[code], offsets[code + 1]);
      return entry < 0 ? NO_ROW : this.rowOfKey[entry];
    });
    const rows = new Int32Array(codes.length);
    for (let row = 0; row < codes.length; row++) rows[row] = rowOfCode[codes[row]];
    return rows;
  }
}
