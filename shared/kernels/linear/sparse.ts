import type { SumMemory } from "./memory.ts";
import type { Rows } from "./types.ts";

/** Panels and tables end on a multiple of 4, and a code is read as 4 bytes. */
const PADDING = 16;

interface PlacedSlot {
  codes: number;
  /** Bytes in a code. */
  width: number;
  /** Each code's column. */
  table: number;
  /** Rounded up to a multiple of 4. No row has the extra codes, whose column is 0. */
  entries: number;
}

/** What the slots add to the scores of the rows from `first`, and those rows' derivatives, a column for each lane. */
interface SlotValues {
  first: number;
  padded: number;
  scores: number;
  derivatives: number;
  /** One slot's weights or sums. */
  copy: number;
}

/** The sparse terms of a batch's rows `first .. end` in the kernel's memory. Placing them may grow it. */
export class SparseTerms {
  private readonly slots: PlacedSlot[];
  private readonly bags: { starts: number; features: number; counts: number }[];
  private readonly values: SlotValues | undefined;
  private end: number;

  constructor(
    private readonly memory: SumMemory,
    batch: Rows,
    first: number,
    end: number,
  ) {
    const { map, isCopied } = memory;
    this.end = memory.end;
    this.slots = map.slots.map((slot) => {
      const { codes, features } = batch.slots[slot];
      const table = this.placeColumns(features);
      return {
        codes: this.place(codes),
        width: codes.BYTES_PER_ELEMENT,
        table,
        entries: 4 * Math.ceil(features.length / 4),
      };
    });
    this.bags = batch.bags.map(({ starts, features, counts }) => ({
      starts: this.place(starts),
      features: this.placeColumns(features),
      counts: this.place(counts),
    }));
    this.values = isCopied ? this.gatherSlots(first, 4 * Math.ceil((end - first) / 4)) : undefined;
  }

  private allocate(bytes: number): number {
    const address = this.end;
    this.end += 16 * Math.ceil(bytes / 16);
    this.memory.kernel.reserve(this.end);
    return address;
  }

  private floats(address: number, length: number): Float64Array {
    return new Float64Array(this.memory.kernel.reserve(0), address, length);
  }

  private place({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    const address = this.allocate(byteLength + PADDING);
    const bytes = new Uint8Array(this.memory.kernel.reserve(0), address, byteLength + PADDING);
    bytes.fill(0, byteLength).set(new Uint8Array(buffer, byteOffset, byteLength));
    return address;
  }

  private placeColumns(features: Uint32Array): number {
    const { kernel, map, at } = this.memory;
    const address = this.place(features);
    // The last bit of the ranks is never set, so whatever lies beyond the features gets the spare column.
    kernel.exports.rankFeatures(address, features.length, at.ranks, 16 * map.ranks.length - 1, map.width);
    return address;
  }

  private gatherSlots(first: number, padded: number): SlotValues {
    const { kernel, at, lanes, sumLanes, isNarrow } = this.memory;
    const scores = this.allocate(8 * padded * (lanes + sumLanes));
    const copy = this.allocate(8 * sumLanes * this.slots.reduce((most, { entries }) => Math.max(most, entries), 0));
    this.floats(scores, padded * (lanes + sumLanes)).fill(0);
    for (const { codes, width, table, entries } of this.slots) {
      kernel.exports.pickRows(copy, table, entries, isNarrow ? at.narrowWeights : at.weights, lanes, Number(isNarrow));
      kernel.exports.gather(scores, 8 * padded, lanes, codes + first * width, width, padded, copy);
    }
    return { first, padded, scores, derivatives: scores + 8 * padded * lanes, copy };
  }

  /** Where the panel's column numbers for a slot lie, unless the batch works on copies. */
  indexes(slot: number): number {
    return this.memory.at.indexes + 4 * slot * this.memory.rows;
  }

  addToScores(start: number, rows: number, padded: number): void {
    const { kernel, at, stride, lanes } = this.memory;
    const { addScaled, gather, gatherBag, expand } = kernel.exports;
    const { values } = this;
    for (let lane = 0; values && lane < lanes; lane++) {
      addScaled(at.values + lane * stride, values.scores + 8 * (lane * values.padded + start - values.first), 1, rows);
    }
    for (const [slot, { codes, width, table }] of values ? [] : this.slots.entries()) {
      expand(this.indexes(slot), codes + start * width, width, padded, table);
      gather(at.values, stride, lanes, this.indexes(slot), 4, padded, at.weights);
    }
    for (const { starts, features, counts } of this.bags) {
      gatherBag(at.values, stride, lanes, starts + 4 * start, features, counts, rows, at.weights);
    }
  }

  addToSums(start: number, rows: number, padded: number): void {
    const { kernel, at, stride, lanes, sumLanes } = this.memory;
    const { addScaled, scatter, scatterBag } = kernel.exports;
    const { values } = this;
    for (let lane = 0; values && lane < sumLanes; lane++) {
      const kept = values.derivatives + 8 * (lane * values.padded + start - values.first);
      addScaled(kept, at.values + lane * stride, 1, rows);
    }
    for (const slot of values ? [] : this.slots.keys()) {
      scatter(at.values, stride, sumLanes, this.indexes(slot), 4, padded, at.sums);
    }
    for (const { starts, features, counts } of this.bags) {
      const bag = [starts + 4 * start, features, counts, rows] as const;
      scatterBag(at.values, stride, sumLanes, ...bag, at.sums, 0);
      if (sumLanes > lanes) scatterBag(at.values + lanes * stride, stride, lanes, ...bag, at.excess, 1);
    }
  }

  /** Ends the batch. */
  finish(): void {
    if (!this.values) return;
    const { kernel, at, sumLanes } = this.memory;
    const { first, padded, derivatives, copy } = this.values;
    for (const { codes, width, table, entries } of this.slots) {
      this.floats(copy, entries * sumLanes).fill(0);
      kernel.exports.scatter(derivatives, 8 * padded, sumLanes, codes + first * width, width, padded, copy);
      kernel.exports.addRows(copy, table, entries, at.sums, sumLanes);
    }
  }
}
