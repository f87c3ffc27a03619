import { missingCode } from "../../table/cells.ts";
import type { NumberCells } from "../../table/types.ts";
import type { FeatureBatch } from "../batch.ts";
import type { Design, NumberInput } from "../design.ts";

/** Writes an input's values for `order[start .. start + count]` to `out` from `at`. */
type Gather = (start: number, count: number, out: Float64Array, at: number) => void;

export function signedLog(value: number): number {
  return value < 0 ? -Math.log1p(-value) : Math.log1p(value);
}

/** A cell as the design sees it. Missing and infinite cells are filled. */
export function inputValue({ fill, clip, log }: NumberInput, cell: number): number {
  const filled = Number.isFinite(cell) ? cell : fill;
  const clipped = clip ? Math.min(clip[1], Math.max(clip[0], filled)) : filled;
  return log ? signedLog(clipped) : clipped;
}

function gatherer(input: NumberInput, { values, base, divisor }: NumberCells, order: Uint16Array): Gather {
  const missing = missingCode(values);
  const valueOfCode = (code: number) => inputValue(input, code === missing ? Number.NaN : (base + code) / divisor);
  if (values instanceof Uint8Array && order.length > missing) {
    const table = new Float64Array(missing + 1).map((_, code) => valueOfCode(code));
    return (start, count, out, at) => {
      for (let i = 0; i < count; i++) out[at + i] = table[values[order[start + i]]];
    };
  }
  return (start, count, out, at) => {
    for (let i = 0; i < count; i++) out[at + i] = valueOfCode(values[order[start + i]]);
  };
}

/** `FeatureBatch.dense` for the rows `order` of these cells, one for each of the design's inputs. */
export function denseWriter(design: Design, numbers: NumberCells[], order: Uint16Array): FeatureBatch["dense"] {
  const gathers = design.inputs.map((input, index) => gatherer(input, numbers[index], order));
  let factor = new Float64Array(0);
  return (start, count, out, stride) => {
    for (let term = 0; term < design.dense.length; term++) {
      const { factors } = design.dense[term];
      const at = term * stride;
      gathers[factors[0]](start, count, out, at);
      for (let next = 1; next < factors.length; next++) {
        if (factor.length < count) factor = new Float64Array(count);
        gathers[factors[next]](start, count, factor, 0);
        for (let i = 0; i < count; i++) out[at + i] *= factor[i];
      }
    }
  };
}

/** Rows in a panel of `columns` floats that stays in the processor's cache. */
export function panelRows(columns: number): number {
  return Math.max(16, Math.min(2048, Math.floor(32768 / Math.max(1, columns) / 16) * 16));
}
