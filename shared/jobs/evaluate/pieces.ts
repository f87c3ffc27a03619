// Drawn rows travel as pieces, one for each batch. A piece holds its columns end to end, the first being the positions.
import { pickRows } from "../../features/terms/slots.ts";

export function pieceOf(columns: ArrayLike<number>[]): Float64Array {
  const piece = new Float64Array(columns.reduce((length, column) => length + column.length, 0));
  let filled = 0;
  for (const column of columns) {
    piece.set(column, filled);
    filled += column.length;
  }
  return piece;
}

/** Gives any of the `width` columns of fewer than 2^16 rows. They come by position, so no sum depends on the chunks. */
export function joinPieces(pieces: Float64Array[], width: number): (column: number) => Float64Array {
  const joined = (column: number) =>
    pieceOf(
      pieces.map((piece) => piece.subarray((column * piece.length) / width, ((column + 1) * piece.length) / width)),
    );
  const positions = joined(0);
  const order = new Uint16Array(positions.length).map((_, row) => row).sort((a, b) => positions[a] - positions[b]);
  return (column) => pickRows(joined(column), order);
}
