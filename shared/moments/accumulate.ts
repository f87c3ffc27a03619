import { type ExampleBatch, NO_FEATURE } from "../features/batch.ts";
import type { Design } from "../features/design.ts";
import type { CodedColumn } from "../kernels/coded-columns.ts";
import { Gram } from "../kernels/gram.ts";
import { IntegerGram, suitsIntegers } from "../kernels/integer-gram.ts";
import type { Moments } from "../summaries/moments.ts";
import { momentShape } from "./shape.ts";

/** With fewer rows or columns, the integer kernel's own costs outweigh its faster products. */
const MIN_INTEGER_ROWS = 128;
const MIN_INTEGER_COLUMNS = 32;

function writeTarget(out: Float64Array, { target, offset }: ExampleBatch, start: number, rows: number): void {
  out.set(target.subarray(start, start + rows));
  for (let row = 0; offset && row < rows; row++) out[row] -= offset[start + row];
}

/** The target with its rows where the stored columns have them. */
function targetColumn({ target, offset }: ExampleBatch, storedRows: number, order: Uint16Array): CodedColumn {
  const values = new Float64Array(storedRows);
  for (let row = 0; row < order.length; row++) values[order[row]] = offset ? target[row] - offset[row] : target[row];
  return { values, base: 0, divisor: 1, fill: 0 };
}

/** Sums the moments of examples, for several sets of rows. The target is taken less its offset. */
export class MomentAccumulator {
  private readonly shape;
  private readonly gram: Gram;
  private readonly used = new Set<number>();
  private integers: IntegerGram | undefined;
  private loaded: { batch: ExampleBatch; integers?: IntegerGram } | undefined;

  constructor(
    private readonly design: Design,
    sets: number,
  ) {
    this.shape = momentShape(design);
    const maxEntries = design.bags.reduce((sum, bag) => sum + bag.width, design.slots.length);
    this.gram = new Gram(this.shape, sets, maxEntries);
  }

  add(set: number, batch: ExampleBatch, first: number, end: number): void {
    const { gram, design } = this;
    this.used.add(set);
    const integers = end - first >= MIN_INTEGER_ROWS ? this.integersFor(batch) : undefined;
    for (const sums of integers?.sums(first, end) ?? []) gram.addSums(set, sums);
    const hasEntries = this.shape.reach.length > 0;
    if (integers && !hasEntries) return;
    for (let start = first; start < end; start += gram.stride) {
      const rows = Math.min(gram.stride, end - start);
      const weights = batch.weight?.subarray(start, start + rows);
      batch.dense(start, rows, gram.panel, gram.stride);
      writeTarget(gram.panel.subarray(design.dense.length * gram.stride), batch, start, rows);
      if (!integers) gram.add(set, rows, weights);
      for (let row = 0; hasEntries && row < rows; row++) {
        gram.addEntries(set, row, this.writeEntries(batch, start + row), weights?.[row]);
      }
    }
  }

  /** The moments of the sets that have rows. Call it once, at the end. */
  finish(): Map<number, Moments> {
    return new Map([...this.used].map((set) => [set, { ...this.gram.finish(set), reach: this.shape.reach }]));
  }

  /** The integer kernel with this batch loaded, if it is the faster for it. */
  private integersFor(batch: ExampleBatch): IntegerGram | undefined {
    if (this.loaded?.batch === batch) return this.loaded.integers;
    this.loaded = { batch };
    if (!batch.coded || batch.weight || this.shape.columns < MIN_INTEGER_COLUMNS) return undefined;
    if (this.integers?.isSlower) return undefined;
    const { columns, order } = batch.coded();
    const all = [...columns, targetColumn(batch, columns[0].values.length, order)];
    if (!suitsIntegers(all)) return undefined;
    this.integers ??= new IntegerGram(all.length);
    this.integers.load({ columns: all, order });
    this.loaded.integers = this.integers;
    return this.integers;
  }

  private writeEntries({ slots, bags }: ExampleBatch, row: number): number {
    const { indexes, values } = this.gram;
    const dense = this.design.dense.length;
    let entries = 0;
    for (const { codes, features } of slots) {
      const feature = features[codes[row]];
      if (feature === NO_FEATURE) continue;
      indexes[entries] = feature - dense;
      values[entries++] = 1;
    }
    for (const { starts, features, counts } of bags) {
      for (let word = starts[row]; word < starts[row + 1]; word++) {
        indexes[entries] = features[word] - dense;
        values[entries++] = counts[word];
      }
    }
    return entries;
  }
}
