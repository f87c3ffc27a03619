import type { CodedColumn, CodedRows } from "../../kernels/coded-columns.ts";
import { NumberDecoder } from "../../kernels/numbers.ts";
import { toFloats } from "../../table/cells.ts";
import type { NumberCells } from "../../table/types.ts";
import type { FeatureBatch } from "../batch.ts";
import type { Design, NumberInput } from "../design.ts";

/** Bounds the floats that are decoded at once. */
const DECODED_VALUES = 2 ** 16;

export function signedLog(value: number): number {
  return value < 0 ? -Math.log1p(-value) : Math.log1p(value);
}

/** A cell as the design sees it. Missing and infinite cells are filled. */
export function inputValue({ fill = Number.NaN, clip, log }: NumberInput, cell: number): number {
  const filled = Number.isFinite(cell) ? cell : fill;
  const clipped = clip ? Math.min(clip[1], Math.max(clip[0], filled)) : filled;
  return log ? signedLog(clipped) : clipped;
}

/** The kernel can fill gaps but not clip or take logarithms, so those are applied beforehand. */
function codedColumn(input: NumberInput, cells: NumberCells): CodedColumn {
  const { fill = Number.NaN, clip, log } = input;
  if (!clip && !log) return { values: cells.values, base: cells.base, divisor: cells.divisor, fill };
  const values = toFloats(cells).slice();
  for (let row = 0; row < values.length; row++) values[row] = inputValue(input, values[row]);
  return { values, base: 0, divisor: 1, fill };
}

function multiplyOut(
  design: Design,
  inputs: Float64Array,
  rows: number,
  out: Float64Array,
  at: number,
  stride: number,
) {
  for (let term = 0; term < design.dense.length; term++) {
    const { factors } = design.dense[term];
    const to = at + term * stride;
    const first = factors[0] * rows;
    if (rows > 16) out.set(inputs.subarray(first, first + rows), to);
    else for (let i = 0; i < rows; i++) out[to + i] = inputs[first + i];
    for (let next = 1; next < factors.length; next++) {
      for (let i = 0, from = factors[next] * rows; i < rows; i++) out[to + i] *= inputs[from + i];
    }
  }
}

/** All batches share one decoder. `holds` are the rows that it has loaded. */
let shared: { decoder: NumberDecoder; holds?: CodedRows } | undefined;

/** A decoder that holds these rows, until it is asked for with others. */
export function decoderOf(rows: CodedRows): NumberDecoder {
  shared ??= { decoder: new NumberDecoder() };
  if (shared.holds !== rows) shared.decoder.load(rows);
  shared.holds = rows;
  return shared.decoder;
}

/** The dense features of the rows `order` of these cells, one for each of the design's inputs. */
export function denseFeatures(
  design: Design,
  numbers: NumberCells[],
  order: Uint16Array,
): Pick<FeatureBatch, "dense" | "coded"> {
  const { inputs, dense: terms } = design;
  const termsAreInputs =
    terms.length === inputs.length && terms.every(({ factors }, j) => factors.length === 1 && factors[0] === j);
  const step = Math.ceil(DECODED_VALUES / inputs.length);
  let codedRows: CodedRows | undefined;
  function coded(): CodedRows {
    codedRows ??= { columns: inputs.map((input, index) => codedColumn(input, numbers[index])), order };
    return codedRows;
  }
  function dense(start: number, count: number, out: Float64Array, stride: number): void {
    if (inputs.length === 0) return;
    const decoder = decoderOf(coded());
    for (let done = 0; done < count; done += step) {
      const rows = Math.min(step, count - done);
      const decoded = decoder.decode(start + done, rows);
      if (termsAreInputs && rows === stride) out.set(decoded);
      else multiplyOut(design, decoded, rows, out, done, stride);
    }
  }
  return { dense, coded: termsAreInputs ? coded : undefined };
}

/** Rows in a panel of `columns` floats that stays in the processor's cache. */
export function panelRows(columns: number): number {
  return Math.max(16, Math.min(2048, Math.floor(32768 / Math.max(1, columns) / 16) * 16));
}
