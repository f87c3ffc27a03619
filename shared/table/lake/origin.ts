import type { Column, ColumnType, Table, TableFile } from "../types.ts";
import type { Gap, Snapshot } from "./types.ts";

/** What the blocks do not tell about where their rows come from. */
export interface Provenance {
  snapshot?: Snapshot;
  /** In order of position. */
  gaps: Gap[];
  /** The schema's types. They hold for a column that is empty in the rows that were read, if others were skipped. */
  types?: Map<string, ColumnType>;
}

/** For each file, the positions of the gaps that precede its end, counted among the rows that were read. */
function gapsByFile(files: TableFile[], gaps: Gap[]): { position: number; rows: number; isInside: boolean }[][] {
  let next = 0;
  return files.map(({ address, firstRow }) => {
    const first = next;
    while (next < gaps.length && gaps[next].address <= address) next++;
    return gaps.slice(first, next).map((gap) => {
      const isInside = gap.address === address;
      return { position: firstRow + (isInside ? gap.after : 0), rows: gap.rows, isInside };
    });
  });
}

/** Gives each row the position that it would have if nothing were skipped, so that splits and samples stay the same. */
export function withOrigin(table: Table, { snapshot, gaps, types }: Provenance): Table {
  const typed = (column: Column) =>
    column.missing === table.rows ? { ...column, type: types?.get(column.name) ?? column.type } : column;
  const described = { ...table, ...(snapshot && { snapshot }), ...(types && { columns: table.columns.map(typed) }) };
  if (gaps.length === 0) return described;
  const placed = gapsByFile(table.files, gaps);
  let before = 0;
  const files = table.files.map((file, index) => {
    let inside = 0;
    for (const { rows, isInside } of placed[index]) {
      if (isInside) inside += rows;
      else before += rows;
    }
    const firstRow = file.firstRow + before;
    before += inside;
    return { ...file, firstRow, rows: file.rows + inside };
  });
  const all = placed.flat();
  let [next, shift] = [0, 0];
  const blocks = table.blocks.map((block) => {
    while (next < all.length && all[next].position <= block.firstRow) shift += all[next++].rows;
    if (all[next]?.position < block.firstRow + block.rows) throw new Error(`${block.address} spans skipped rows.`);
    return { ...block, firstRow: block.firstRow + shift };
  });
  const skipped = gaps.reduce((sum, { rows }) => sum + rows, 0);
  return { ...described, files, blocks, dropped: { ...table.dropped, "filtered by where": skipped } };
}

/** The rows that were dropped in reading and later, by reason. `where` drops some at both times. */
export function allDropped(table: Pick<Table, "dropped">, later: Iterable<[string, number]>): Table["dropped"] {
  const dropped = { ...table.dropped };
  for (const [reason, rows] of later) dropped[reason] = (dropped[reason] ?? 0) + rows;
  return dropped;
}
