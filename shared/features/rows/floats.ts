import { decodeRows } from "../../kernels/numbers.ts";
import type { NumberCells } from "../../table/types.ts";
import { pickRows } from "../terms/slots.ts";

/** The cells of these rows as floats, NaN where missing. Do not change the result, which may be the cells' own array. */
export function pickFloats({ values, base, divisor }: NumberCells, order: Uint16Array): Float64Array {
  // The decoder would take an infinite float for a gap.
  if (values instanceof Float64Array) return pickRows(values, order);
  return decodeRows({ columns: [{ values, base, divisor, fill: Number.NaN }], order }).slice();
}
