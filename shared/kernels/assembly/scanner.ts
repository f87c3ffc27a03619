// Delimited text to columns, a tile of rows at a time: first the ends of all cells, then each column in a loop of its
// own, where branches are predictable and the text is still in the cache.

import { readDecimals } from "./lib/scanner/decimals";
import { readFloats } from "./lib/scanner/floats";
import { Form } from "./lib/scanner/forms";
import { hasDecimals, readIntegers } from "./lib/scanner/integers";
import { indexObjects } from "./lib/scanner/json";
import { readLevels } from "./lib/scanner/levels";
import { narrowed, narrowFloats, narrowIntegers, narrowShorts } from "./lib/scanner/narrow";
import { Status, status } from "./lib/scanner/record";
import { indexRows } from "./lib/scanner/rows";
import { readShorts } from "./lib/scanner/shorts";
import { COLUMN_BYTES, Field, field, get, Mode, set, state, Word } from "./lib/scanner/state";

export { codeKeys, gatherLevels, keyOf } from "./lib/scanner/levels";
export { narrowFloats } from "./lib/scanner/narrow";
export { looksLikeRecords } from "./lib/scanner/rows";

export function stateAddress(): usize {
  return state;
}

export function narrowedAddress(): usize {
  return narrowed;
}

/** Ends the batch for a number column. */
export function narrowColumn(column: u32): void {
  const values = field(column, Field.Values);
  const form = field(column, Field.Form);
  if (form === Form.Shorts) narrowShorts(values, get(Word.Rows));
  else if (form === Form.Scaled) narrowIntegers(values, get(Word.Rows), field(column, Field.Scale));
  else narrowFloats(values, get(Word.Rows));
}

function tileRows(): u32 {
  return min(get(Word.IndexRows), get(Word.Capacity) - get(Word.Rows));
}

/** Adds one tile of rows to the batch, from records that begin before `stop`. */
export function readTile(end: u32, stop: u32, isLast: bool): Status {
  return readColumns(indexRows(end, stop, isLast, tileRows()));
}

/** The same for whole lines of flat JSON objects. */
export function readJsonTile(end: u32): Status {
  return readColumns(indexObjects(end, tileRows()));
}

/** Each reader goes on from where the one before met a cell that is not for it. */
function readNumbers(column: u32, cells: u32, stride: u32, firstRow: u32, rows: u32): void {
  let done = field(column, Field.Form) === Form.Shorts ? readShorts(column, cells, stride, firstRow, rows) : 0;
  if (done < rows && field(column, Field.Form) === Form.Scaled && !hasDecimals(column))
    done = readIntegers(column, cells, stride, firstRow, rows);
  while (done < rows && field(column, Field.Form) === Form.Scaled)
    done = readDecimals(column, cells, stride, firstRow, done, rows);
  if (done < rows) readFloats(column, cells, stride, firstRow, done, rows);
}

function readColumns(rows: u32): Status {
  const firstRow = get(Word.Rows);
  if (rows === 0) return status;
  const index = get(Word.Index);
  const rowBytes = (get(Word.Width) + 1) * 4;
  // Cells are read four rows at a time.
  for (let spare = rows; spare < rows + 3; spare++) memory.copy(index + spare * rowBytes, index, rowBytes);
  for (let i: u32 = 0; i < get(Word.ColumnCount); i++) {
    const column = get(Word.Columns) + i * COLUMN_BYTES;
    const source = i32(field(column, Field.Source));
    const cells = source < 0 ? column + Field.Before * 4 : index + source * 4;
    const stride = source < 0 ? 0 : rowBytes;
    if (field(column, Field.Mode) === Mode.Numbers) readNumbers(column, cells, stride, firstRow, rows);
    else readLevels(column, cells, stride, firstRow, rows);
  }
  set(Word.Rows, firstRow + rows);
  return status;
}
