import { toFloats } from "../../table/cells.ts";
import type { Batch, NumberCells } from "../../table/types.ts";
import type { FeatureBatch } from "../batch.ts";
import type { Design } from "../design.ts";
import { pickRows } from "./slots.ts";

/** The exposures and offsets of these rows. An exposure that is missing or not positive gives an offset that is not finite. */
export function encodeOffset(
  design: Design,
  batch: Batch,
  rows: Uint16Array,
): Pick<FeatureBatch, "exposure" | "offset"> {
  const read = (column: string | undefined) =>
    column === undefined ? undefined : pickRows(toFloats(batch.cells.get(column) as NumberCells), rows);
  const [exposure, given] = [read(design.exposure), read(design.offset)];
  if (!exposure) return { offset: given };
  const offset = new Float64Array(rows.length);
  for (let row = 0; row < offset.length; row++) offset[row] = Math.log(exposure[row]) + (given ? given[row] : 0);
  return { exposure, offset };
}
