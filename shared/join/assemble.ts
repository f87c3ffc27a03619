import type { Task } from "../pass/task.ts";
import type { Store } from "../store/store.ts";
import { scan, writeBlock } from "../table/index.ts";
import type { Batch, Block, Cells } from "../table/types.ts";
import { type Frame, missingIn, NO_ROW, rowsOf, stack, take } from "./frame.ts";
import { keyColumns, keyedFrame, keysOf, type Side } from "./keys.ts";
import { type Duplicate, Partners } from "./partners.ts";
import { type Extents, readAllPieces } from "./pieces.ts";
import type { Answer, SideName, Span } from "./shuffle.ts";

interface Params {
  sides: Record<SideName, Side>;
  /** The result's names for the moved columns of the joined table. */
  names: string[];
  matchedColumn?: string;
  /** The joined table's blocks, if every task reads them all. */
  broadcast?: Block[];
  /** Otherwise each partition's file of answers. */
  answerFiles: string[];
}

/** A span of the main table, and its piece in each file of answers. */
export type AnsweredSpan = Span & { extents: Extents };

export interface Assembled {
  blocks: Block[];
  unmatched: number;
  /** Missing cells in each of `names`. */
  missing: number[];
  duplicate?: Duplicate;
}

/** Row `r` of a batch has the partner `rows[r]` of `cells`. */
type Found = { cells: Frame; rows: Int32Array };

async function allPartners(store: Store, side: Side, blocks: Block[]): Promise<Partners> {
  const frames: Frame[] = [];
  for await (const batch of scan(store, blocks, [...keyColumns(side), ...side.moved])) {
    frames.push(stack([keyedFrame(side, batch, side.moved)]));
  }
  return new Partners(frames);
}

async function partnersOfSpan(store: Store, files: string[], span: AnsweredSpan): Promise<Found> {
  const answers = await readAllPieces<Answer>(store, files, span.extents);
  const rows = new Int32Array(span.rows).fill(NO_ROW);
  let before = 0;
  for (const { positions, partner, cells } of answers) {
    for (let i = 0; i < partner.length; i++) {
      if (partner[i] !== NO_ROW) rows[positions[i] - span.firstRow] = before + partner[i];
    }
    before += cells.length > 0 ? rowsOf(cells[0]) : 0;
  }
  return { cells: stack(answers.map(({ cells }) => cells)), rows };
}

/** For the batches of a block in order; it holds one span at a time. */
function answeredFinder(store: Store, files: string[], spans: AnsweredSpan[]): (batch: Batch) => Promise<Found> {
  let current: (Found & { firstRow: number }) | undefined;
  let next = 0;
  return async ({ firstRow, rows }) => {
    if (!current || spans[next]?.firstRow === firstRow) {
      current = undefined;
      current = { firstRow, ...(await partnersOfSpan(store, files, spans[next++])) };
    }
    return { cells: current.cells, rows: current.rows.subarray(firstRow - current.firstRow).subarray(0, rows) };
  };
}

function widened(batch: Batch, found: Found, { sides, names, matchedColumn }: Params, total: Assembled): Batch {
  const cells = new Map(sides.main.moved.map(({ name }) => [name, batch.cells.get(name) as Cells]));
  take(found.cells, found.rows).forEach((column, index) => {
    cells.set(names[index], column);
    total.missing[index] += missingIn(column);
  });
  const values = new Uint8Array(batch.rows);
  for (let row = 0; row < batch.rows; row++) {
    if (found.rows[row] === NO_ROW) total.unmatched++;
    else values[row] = 1;
  }
  if (matchedColumn !== undefined) cells.set(matchedColumn, { kind: "numbers", values, base: 0, divisor: 1 });
  return { ...batch, cells };
}

/** Writes each block of the main table again, with its partners' columns. */
export const assembleTask: Task<Params, { block: Block; spans: AnsweredSpan[] }, Assembled> = {
  name: "join-assemble",
  async run(params, units, { store, outputPrefix }) {
    const { main, joined } = params.sides;
    const partners = params.broadcast && (await allPartners(store, joined, params.broadcast));
    const total: Assembled = { blocks: [], unmatched: 0, missing: params.names.map(() => 0) };
    if (partners?.duplicate) return { ...total, duplicate: partners.duplicate };
    for (const { block, spans } of units) {
      const find = partners
        ? async (batch: Batch) => ({ cells: partners.cells, rows: partners.find(keysOf(main, batch)) })
        : answeredFinder(store, params.answerFiles, spans);
      async function* batches() {
        for await (const batch of scan(store, [block], [...main.moved, ...(partners ? keyColumns(main) : [])])) {
          yield widened(batch, await find(batch), params, total);
        }
      }
      total.blocks.push(await writeBlock(store, `${outputPrefix}-joined-${block.firstRow}`, batches()));
    }
    return total;
  },
  merge: (earlier, later) => ({
    blocks: earlier.blocks.concat(later.blocks),
    unmatched: earlier.unmatched + later.unmatched,
    missing: earlier.missing.map((cells, column) => cells + later.missing[column]),
    duplicate: earlier.duplicate,
  }),
};
