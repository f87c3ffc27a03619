// A joined table that no worker can hold is partitioned by key. Only the main table's keys travel, with their
// positions; each partition answers with the partners' cells, and the main rows never leave their order.
import { mix } from "../base/random.ts";
import type { Task } from "../pass/task.ts";
import { hashBytes } from "../summaries/level-table.ts";
import { scan } from "../table/index.ts";
import type { Block, LevelCells } from "../table/types.ts";
import { type Frame, NO_ROW, stack, take } from "./frame.ts";
import { keyColumns, keyedFrame, type Side, splitKeyed } from "./keys.ts";
import { type Duplicate, firstDuplicate, Partners } from "./partners.ts";
import { type Extents, type PieceFile, readAllPieces, readPieces, writePieces } from "./pieces.ts";

export type SideName = "main" | "joined";

/** Whole batches of one block, few enough that they, or their partners, fit in memory. */
export interface Span {
  firstRow: number;
  rows: number;
}

/** A span's rows, with a piece for each partition. */
type ScatteredSpan = Span & PieceFile;

/** The main row at `positions[i]` has the partner `partner[i]` of `cells`, or none. */
export interface Answer {
  positions: Float64Array;
  partner: Int32Array;
  cells: Frame;
}

/** The rows of each partition. A row without a key is in none. */
function partitionRows({ codes, dictionary: { bytes, offsets } }: LevelCells, partitions: number): Int32Array[] {
  // Mixed again, or all keys of a partition would crowd the same buckets of its index.
  const ofCode = offsets.subarray(1).map((end, code) => mix(hashBytes(bytes, offsets[code], end)) % partitions);
  const rows = Array.from({ length: partitions }, (): number[] => []);
  for (let row = 0; row < codes.length; row++) if (codes[row] !== 0) rows[ofCode[codes[row]]].push(row);
  return rows.map((own) => new Int32Array(own));
}

export const scatterTask: Task<
  { sides: Record<SideName, Side>; partitions: number; spanRows: number },
  { side: SideName; block: Block },
  Record<SideName, ScatteredSpan[]>
> = {
  name: "join-scatter",
  async run({ sides, partitions, spanRows }, units, { store, outputPrefix }) {
    const spans: Record<SideName, ScatteredSpan[]> = { main: [], joined: [] };
    for (const { side: name, block } of units) {
      const side = sides[name];
      const carried = name === "joined" ? side.moved : [];
      let [firstRow, pending]: [number, Frame[][]] = [block.firstRow, []];
      function* stacked() {
        for (let partition = 0; partition < partitions; partition++) yield stack(pending.map((own) => own[partition]));
      }
      for await (const batch of scan(store, [block], [...keyColumns(side), ...carried])) {
        const frame = keyedFrame(side, batch, carried);
        pending.push(partitionRows(frame[0] as LevelCells, partitions).map((rows) => take(frame, rows)));
        const end = batch.firstRow + batch.rows;
        if (end - firstRow < spanRows && end < block.firstRow + block.rows) continue;
        const file = await writePieces(store, `${outputPrefix}-${name}-${firstRow}`, stacked());
        spans[name].push({ firstRow, rows: end - firstRow, ...file });
        [firstRow, pending] = [end, []];
      }
    }
    return spans;
  },
  merge: (earlier, later) => ({ main: earlier.main.concat(later.main), joined: earlier.joined.concat(later.joined) }),
};

/** A partner that several rows share is sent once. */
function answer(partners: Partners, asked: Frame): Answer {
  const { keys, positions } = splitKeyed(asked);
  const placeOfKey = new Int32Array(keys.dictionary.offsets.length).fill(NO_ROW);
  const sent: number[] = [];
  const partner = partners.find(keys).map((found, row) => {
    const code = keys.codes[row];
    if (found !== NO_ROW && placeOfKey[code] === NO_ROW) placeOfKey[code] = sent.push(found) - 1;
    return placeOfKey[code];
  });
  return { positions, partner, cells: take(partners.cells, new Int32Array(sent)) };
}

/** A unit is a partition, as its piece of every span's file. Its file of answers has a piece for each main span. */
export const matchTask: Task<
  Record<SideName, string[]>,
  Record<SideName, Extents>,
  { answers: PieceFile[]; duplicate?: Duplicate }
> = {
  name: "join-match",
  async run(addresses, partitions, { store, outputPrefix }) {
    const answers: PieceFile[] = [];
    let duplicate: Duplicate | undefined;
    for (const { main, joined } of partitions) {
      const partners = new Partners(await readAllPieces<Frame>(store, addresses.joined, joined));
      duplicate = firstDuplicate(duplicate, partners.duplicate);
      async function* answered() {
        for await (const asked of readPieces<Frame>(store, addresses.main, main)) yield answer(partners, asked);
      }
      if (!duplicate) answers.push(await writePieces(store, `${outputPrefix}-answers-${answers.length}`, answered()));
    }
    return { answers, duplicate };
  },
  merge: (earlier, later) => ({
    answers: earlier.answers.concat(later.answers),
    duplicate: firstDuplicate(earlier.duplicate, later.duplicate),
  }),
};
