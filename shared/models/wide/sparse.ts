import type { ExampleBatch } from "../../features/batch.ts";
import type { Workspace } from "./workspace.ts";

/** Up to this many lanes, a batch works on its own short copy of the weights, which stays in cache. */
const MOST_COPIED_LANES = 2;
/** Panels end on a multiple of 4 rows, and a code is read as 4 bytes. */
const PADDING = 16;

interface PlacedSlot {
  codes: number;
  /** Bytes in a code. */
  width: number;
  /** Each code's column. */
  table: number;
  entries: number;
  /** Each code's weights and sums, if the batch has its own. */
  weights: number;
  sums: number;
}

/** A batch's sparse terms in the kernel's memory. Placing them may grow it. */
export class SparseTerms {
  private readonly slots: PlacedSlot[];
  private readonly bags: { starts: number; features: number; counts: number }[];
  private readonly copied: boolean;
  private end: number;

  constructor(
    private readonly workspace: Workspace,
    batch: ExampleBatch,
  ) {
    const { kernel, layout, shape, lanes, sumLanes, at } = workspace;
    this.end = workspace.end;
    this.copied = lanes <= MOST_COPIED_LANES && shape.curvature !== "full";
    this.slots = layout.slots.map((slot) => {
      const { codes, features } = batch.slots[slot];
      const [entries, table] = [features.length, this.placeColumns(features)];
      const own = this.copied ? entries : 0;
      const [weights, sums] = [this.allocate(8 * own * lanes), this.allocate(8 * own * sumLanes)];
      kernel.exports.pickRows(weights, table, own, at.weights, lanes);
      new Float64Array(kernel.reserve(0), sums, own * sumLanes).fill(0);
      return { codes: this.place(codes), width: codes.BYTES_PER_ELEMENT, table, entries, weights, sums };
    });
    this.bags = batch.bags.map(({ starts, features, counts }) => ({
      starts: this.place(starts),
      features: this.placeColumns(features),
      counts: this.place(counts),
    }));
  }

  private allocate(bytes: number): number {
    const address = this.end;
    this.end += 16 * Math.ceil(bytes / 16);
    this.workspace.kernel.reserve(this.end);
    return address;
  }

  private place({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    const address = this.allocate(byteLength + PADDING);
    const bytes = new Uint8Array(this.workspace.kernel.reserve(0), address, byteLength + PADDING);
    bytes.fill(0, byteLength).set(new Uint8Array(buffer, byteOffset, byteLength));
    return address;
  }

  private placeColumns(features: Uint32Array): number {
    const { kernel, layout, at } = this.workspace;
    const address = this.place(features);
    // The last bit of the ranks is never set, so whatever lies beyond the features gets the spare column.
    kernel.exports.rankFeatures(address, features.length, at.ranks, 16 * layout.ranks.length - 1, layout.columns);
    return address;
  }

  /** Where the panel's column numbers for a slot lie, unless the batch works on copies. */
  indexes(slot: number): number {
    return this.workspace.at.indexes + 4 * slot * this.workspace.rows;
  }

  addToMargins(start: number, rows: number, padded: number): void {
    const { kernel, at, stride, lanes } = this.workspace;
    const { gather, gatherBag, expand } = kernel.exports;
    this.slots.forEach(({ codes, width, table, weights }, slot) => {
      if (this.copied) {
        gather(at.values, stride, lanes, codes + start * width, width, padded, weights);
      } else {
        expand(this.indexes(slot), codes + start * width, width, padded, table);
        gather(at.values, stride, lanes, this.indexes(slot), 4, padded, at.weights);
      }
    });
    for (const { starts, features, counts } of this.bags) {
      gatherBag(at.values, stride, lanes, starts + 4 * start, features, counts, rows, at.weights);
    }
  }

  addToSums(start: number, rows: number, padded: number): void {
    const { kernel, at, stride, lanes, sumLanes } = this.workspace;
    const { scatter, scatterBag } = kernel.exports;
    this.slots.forEach(({ codes, width, sums }, slot) => {
      if (this.copied) scatter(at.values, stride, sumLanes, codes + start * width, width, padded, sums);
      else scatter(at.values, stride, sumLanes, this.indexes(slot), 4, padded, at.sums);
    });
    for (const { starts, features, counts } of this.bags) {
      const bag = [starts + 4 * start, features, counts, rows];
      scatterBag(at.values, stride, sumLanes, ...bag, at.sums, 0);
      if (sumLanes > lanes) scatterBag(at.values + lanes * stride, stride, lanes, ...bag, at.excess, 1);
    }
  }

  /** Ends the batch. */
  finish(): void {
    const { kernel, at, sumLanes } = this.workspace;
    for (const { sums, table, entries } of this.copied ? this.slots : []) {
      kernel.exports.addRows(sums, table, entries, at.sums, sumLanes);
    }
  }
}
