import { InputError } from "../base/errors.ts";
import { quote } from "../base/words.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { Block, ColumnType, Table } from "../table/types.ts";
import { type AnsweredSpan, type Assembled, assembleTask } from "./assemble.ts";
import type { Side } from "./keys.ts";
import type { Duplicate } from "./partners.ts";
import { addressesOf, bytesIn, extentsOf } from "./pieces.ts";
import { matchTask, type SideName, scatterTask } from "./shuffle.ts";

export interface JoinPlan {
  tables: Record<SideName, Table>;
  sides: Record<SideName, Side>;
  names: string[];
  matchedColumn?: string;
  /** The bytes of the joined table that one task may hold. */
  memory: number;
}

const MAX_CELL_BYTES: Record<ColumnType, number> = {
  number: 8,
  date: 8,
  boolean: 1,
  category: 128,
  text: Infinity,
  vector: Infinity,
};
/** For a row's position and its place in the index. */
const INDEX_BYTES = 40;
const SECONDS_PER_CELL = 1e-8;
const SECONDS_PER_KEY = 3e-7;

/** A generous guess at the memory for the joined table's key and moved columns. */
function joinedBytes({ tables: { joined: table }, sides: { joined: side } }: JoinPlan): number {
  const stored = table.blocks.reduce((sum, block) => sum + block.bytes, 0);
  const maxPerRow = side.moved.reduce((sum, { type }) => sum + MAX_CELL_BYTES[type], MAX_CELL_BYTES.category);
  // A constant or empty column takes no room in a block, but a byte a row in memory.
  return Math.max(Math.min(stored, table.rows * maxPerRow), table.rows * side.moved.length) + table.rows * INDEX_BYTES;
}

function sizeOf(bytes: number, rows: number, columns: number) {
  return { bytes, seconds: bytes / 5e8 + rows * (SECONDS_PER_KEY + columns * SECONDS_PER_CELL) };
}

function refuseDuplicate({ tables, sides }: JoinPlan, duplicate: Duplicate | undefined): void {
  if (!duplicate) return;
  const [first, second] = duplicate.positions.map((position) => {
    const [file] = tables.joined.files.filter(({ firstRow }) => firstRow <= position).slice(-1);
    return `data row ${position - file.firstRow + 1} of ${file.member ? `${file.member} in ` : ""}${file.address}`;
  });
  throw new InputError(
    `data.join needs at most one row for each ${quote(sides.joined.key.name)}, but ${quote(duplicate.key)} is in ` +
      `${first} and in ${second}. Remove the duplicates, or swap the tables: data.path is the one with many rows to a key.`,
  );
}

interface Shuffled {
  answerFiles: string[];
  spans: AnsweredSpan[];
}

async function shuffle(rounds: Rounds, plan: JoinPlan, bytes: number): Promise<Shuffled> {
  const { tables, sides, memory, names } = plan;
  const partitions = Math.ceil(bytes / memory);
  const spans = await rounds.pass({
    task: scatterTask,
    params: { sides, partitions, spanRows: Math.ceil(tables.joined.rows / partitions / 2) },
    units: (["joined", "main"] as const).flatMap((side) => tables[side].blocks.map((block) => ({ side, block }))),
    label: "partitioning by key",
    reads: "shuffle",
    size: ({ side, block }) =>
      side === "joined"
        ? sizeOf(block.bytes, block.rows, names.length)
        : sizeOf(Math.min(block.bytes, block.rows * INDEX_BYTES), block.rows, 0),
  });
  const { answers, duplicate } = await rounds.pass({
    task: matchTask,
    params: { main: addressesOf(spans.main), joined: addressesOf(spans.joined) },
    units: Array.from({ length: partitions }, (_, partition) => ({
      main: extentsOf(spans.main, partition),
      joined: extentsOf(spans.joined, partition),
    })),
    label: "matching keys",
    reads: "shuffle",
    size: ({ main, joined }) => sizeOf(bytesIn(main) + bytesIn(joined), tables.main.rows / partitions, names.length),
  });
  refuseDuplicate(plan, duplicate);
  return {
    answerFiles: addressesOf(answers),
    spans: spans.main.map(({ firstRow, rows }, index) => ({ firstRow, rows, extents: extentsOf(answers, index) })),
  };
}

/** Both are in order of position. */
function withSpans(blocks: Block[], spans: AnsweredSpan[]): { block: Block; spans: AnsweredSpan[] }[] {
  let next = 0;
  return blocks.map((block) => {
    const first = next;
    while (spans[next]?.firstRow < block.firstRow + block.rows) next++;
    return { block, spans: spans.slice(first, next) };
  });
}

/** One round if every task can hold the joined table, and three if not. */
export async function joinBlocks(rounds: Rounds, plan: JoinPlan): Promise<Assembled> {
  const { tables, sides, names, matchedColumn } = plan;
  const bytes = joinedBytes(plan);
  const broadcast = bytes <= plan.memory ? tables.joined.blocks : undefined;
  const { answerFiles, spans } = broadcast
    ? { answerFiles: [], spans: [] }
    : await rounds.stage("shuffle", () => shuffle(rounds, plan, bytes));
  const assembled = await rounds.pass({
    task: assembleTask,
    params: { sides, names, matchedColumn, broadcast, answerFiles },
    units: withSpans(tables.main.blocks, spans),
    label: "joining",
    reads: "shuffle",
    size: ({ block, spans: own }) =>
      sizeOf(
        own.reduce((sum, { extents }) => sum + bytesIn(extents), block.bytes),
        block.rows,
        names.length,
      ),
  });
  refuseDuplicate(plan, assembled.duplicate);
  return assembled;
}
