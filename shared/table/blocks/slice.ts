import type { Block, Cells } from "../types.ts";

/** The blocks that hold `rows` rows from the `start`th of these whole blocks. Their `firstRow` is left as it was. */
export function sliceOf(blocks: readonly Block[], start: number, rows: number): Block[] {
  let end = 0;
  return blocks.flatMap((block) => {
    const offset = end;
    end += block.rows;
    const skipped = Math.max(0, start - offset);
    const kept = Math.min(block.rows, start + rows - offset) - skipped;
    if (kept <= 0) return [];
    if (kept === block.rows) return [block];
    const bytes = Math.ceil((block.bytes * kept) / block.rows);
    return [{ ...block, rows: kept, bytes, slice: { skippedRows: skipped, objectBytes: block.bytes } }];
  });
}

/** The size of the object at the block's address. */
export const objectBytes = ({ bytes, slice }: Block): number => slice?.objectBytes ?? bytes;

export function sliceCells(cells: Cells, start: number, rows: number): Cells {
  const end = start + rows;
  if (cells.kind === "numbers") return { ...cells, values: cells.values.slice(start, end) };
  return { ...cells, codes: cells.codes.slice(start, end) };
}
