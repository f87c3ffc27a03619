import { type ExampleBatch, NO_FEATURE } from "../features/batch.ts";
import type { Design } from "../features/design.ts";
import { Gram } from "../kernels/gram.ts";
import type { Moments } from "../summaries/moments.ts";
import { momentShape } from "./shape.ts";

/** Sums the moments of examples, for several sets of rows. The target is taken less its offset. */
export class MomentAccumulator {
  private readonly shape;
  private readonly gram: Gram;
  private readonly used = new Set<number>();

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
    for (let start = first; start < end; start += gram.stride) {
      const rows = Math.min(gram.stride, end - start);
      batch.dense(start, rows, gram.panel, gram.stride);
      const target = gram.panel.subarray(design.dense.length * gram.stride);
      target.set(batch.target.subarray(start, start + rows));
      for (let row = 0; batch.offset && row < rows; row++) target[row] -= batch.offset[start + row];
      gram.add(set, rows, batch.weight?.subarray(start, start + rows));
      if (this.shape.reach.length === 0) continue;
      for (let row = 0; row < rows; row++) gram.addEntries(set, row, this.writeEntries(batch, start + row));
    }
  }

  /** The moments of the sets that have rows. Call it once, at the end. */
  finish(): Map<number, Moments> {
    return new Map([...this.used].map((set) => [set, { ...this.gram.finish(set), reach: this.shape.reach }]));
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
