import { layOut, triangle } from "./floats.ts";
import binary, { type Exports } from "./generated/gram.ts";
import { loadKernel } from "./loader.ts";

export interface GramShape {
  /** Dense columns. */
  columns: number;
  /** For each sparse column, how many of the first sparse columns can be set in the same row, itself not counted. */
  reach?: Uint32Array;
}

/** Weighted sums over some rows. */
export interface GramSums {
  rows: number;
  weight: number;
  /** A dense column's mean is `origin + offset`: one of its values and a rest, which together keep more digits. */
  origin: Float64Array;
  offset: Float64Array;
  /** Centred products of the dense columns: entry (i, j <= i) is at `triangle(i) + j`. */
  products: Float64Array;
  /** Of each sparse column and of its square. */
  sums: Float64Array;
  squares: Float64Array;
  /** Sparse column `a` times (dense column `j` less its origin), at `a * columns + j`. */
  cross: Float64Array;
  /** Each sparse column in turn, times each of those in its reach. */
  pairs: Float64Array;
}

/** Sums over some unweighted rows of the dense columns less their `origin`, and of the products of those. */
export interface RawSums extends Pick<GramSums, "rows" | "origin" | "products"> {
  sums: Float64Array;
}

/** The lengths of the arrays in `GramSums`. */
export function gramLengths({ columns, reach = new Uint32Array(0) }: GramShape) {
  const [sparse, pairs] = [reach.length, reach.reduce((sum, count) => sum + count, 0)];
  const dense = { origin: columns, offset: columns, products: triangle(columns) };
  return { ...dense, sums: sparse, squares: sparse, cross: sparse * columns, pairs };
}

/** Accumulates weighted, centred X'X for several sets of rows. Write rows to `panel`, then `add` them to a set. */
export class Gram {
  /** The rows that a panel holds. Column `j` of row `i` is `panel[j * stride + i]`, which must be finite. */
  readonly stride: number;
  readonly panel: Float64Array;
  /** One row's sparse entries, for `addEntries`. An index may repeat. */
  readonly indexes: Uint32Array;
  readonly values: Float64Array;
  private readonly kernel = loadKernel<Exports>(binary);
  private readonly bands: number;
  private readonly lengths;
  private readonly at;
  private readonly heap: Float64Array;
  private readonly totals: { rows: number; weight: number }[];

  constructor(
    private readonly shape: GramShape,
    sets = 1,
    maxEntries = 0,
  ) {
    const { columns, reach = new Uint32Array(0) } = shape;
    this.bands = Math.ceil(columns / 4);
    const padded = this.bands * 4;
    this.stride = Math.max(120, Math.min(1000, Math.floor(1024 / Math.max(1, padded)) * 8));
    this.lengths = { ...gramLengths(shape), origin: padded, offset: padded, products: 16 * triangle(this.bands) };
    const forSets = Object.fromEntries(Object.entries(this.lengths).map(([name, length]) => [name, length * sets]));
    const { at, buffer } = layOut(this.kernel, {
      ...(forSets as typeof this.lengths),
      ...{ panel: padded * this.stride, bands: padded * this.stride, weights: this.stride, roots: this.stride },
      ...{ row: padded, gaps: columns, rawProducts: triangle(columns) },
      ...{ indexes: maxEntries, values: maxEntries, pairStarts: reach.length },
    });
    this.at = at;
    this.heap = new Float64Array(buffer);
    this.panel = new Float64Array(buffer, at.panel, columns * this.stride);
    this.indexes = new Uint32Array(buffer, at.indexes, maxEntries);
    this.values = new Float64Array(buffer, at.values, maxEntries);
    const pairStarts = new Uint32Array(buffer, at.pairStarts, reach.length);
    for (let a = 1; a < reach.length; a++) pairStarts[a] = pairStarts[a - 1] + reach[a - 1];
    this.totals = Array.from({ length: sets }, () => ({ rows: 0, weight: 0 }));
  }

  /** Adds the panel's first `rows` rows, with weights that are not negative. The panel is left as it is. */
  add(set: number, rows: number, weights?: Float64Array): void {
    const { at, heap, stride, bands, lengths } = this;
    const total = this.totals[set];
    const depth = Math.ceil(rows / 4) * 4;
    let weight = 0;
    for (let i = 0; i < depth; i++) {
      const own = i >= rows ? 0 : weights ? weights[i] : 1;
      heap[at.weights / 8 + i] = own;
      heap[at.roots / 8 + i] = Math.sqrt(own);
      weight += own;
    }
    total.rows += rows;
    if (weight === 0) return;
    const [origin, offset] = [at.origin + set * lengths.origin * 8, at.offset + set * lengths.offset * 8];
    if (total.weight === 0) for (let j = 0; j < this.shape.columns; j++) heap[origin / 8 + j] = this.panel[j * stride];
    const { centrePanel, addProducts } = this.kernel.exports;
    const panel = [at.panel, stride, bands * 4, depth, at.weights, at.roots] as const;
    centrePanel(at.bands, ...panel, origin, offset, at.row, total.weight, weight);
    addProducts(at.products + set * lengths.products * 8, at.bands, bands, depth);
    total.weight += weight;
  }

  /** Adds rows that were summed elsewhere, by Chan's update. */
  addSums(set: number, { rows, origin, sums, products }: RawSums): void {
    const { at, heap, lengths } = this;
    const total = this.totals[set];
    const [origins, offsets] = [at.origin / 8 + set * lengths.origin, at.offset / 8 + set * lengths.offset];
    if (total.weight === 0) heap.set(origin, origins);
    const share = rows / (total.weight + rows);
    for (let j = 0; j < origin.length; j++) {
      const gap = origin[j] - heap[origins + j] + (sums[j] / rows - heap[offsets + j]);
      heap[at.row / 8 + j] = sums[j] / rows;
      heap[at.gaps / 8 + j] = gap;
      heap[offsets + j] += share * gap;
    }
    heap.set(products, at.rawProducts / 8);
    const into = at.products + set * lengths.products * 8;
    this.kernel.exports.mergeProducts(into, origin.length, at.rawProducts, at.row, rows, at.gaps, total.weight * share);
    total.rows += rows;
    total.weight += rows;
  }

  /** Adds the first `count` of `indexes` and `values` as the sparse entries of a panel's row, once that is in the set. */
  addEntries(set: number, row: number, count: number, weight = 1): void {
    const { at, lengths } = this;
    const { columns } = this.shape;
    const { gatherRow, addEntries } = this.kernel.exports;
    gatherRow(at.row, at.panel + row * 8, this.stride, columns, at.origin + set * lengths.origin * 8);
    addEntries(
      at.indexes,
      at.values,
      count,
      weight,
      at.row,
      columns,
      at.sums + set * lengths.sums * 8,
      at.squares + set * lengths.squares * 8,
      at.cross + set * lengths.cross * 8,
      at.pairs + set * lengths.pairs * 8,
      at.pairStarts,
    );
  }

  /** Ends a set and gives its sums, which lie in the kernel's memory so that they are not held twice. */
  finish(set: number): GramSums {
    const exact = gramLengths(this.shape);
    const view = (name: keyof typeof exact, length = exact[name]) =>
      new Float64Array(this.heap.buffer, this.at[name] + set * this.lengths[name] * 8, length);
    const banded = view("products", this.lengths.products);
    for (let band = 0; band < this.bands; band++) {
      const entries = banded.slice(16 * triangle(band), 16 * triangle(band + 1));
      for (let i = band * 4; i < band * 4 + 4; i++) {
        for (let j = 0, row = triangle(i); j <= i; j++) banded[row + j] = entries[4 * j + (i & 3)];
      }
    }
    const arrays = Object.fromEntries(Object.keys(exact).map((name) => [name, view(name as keyof typeof exact)]));
    return { ...this.totals[set], ...(arrays as Record<keyof typeof exact, Float64Array>) };
  }
}
