import { dot, layOut, triangle } from "./floats.ts";
import binary, { type Exports } from "./generated/algebra.ts";
import { type Kernel, loadKernel } from "./loader.ts";

/** A column is dependent if earlier ones explain all but this share of its diagonal entry. */
const DEPENDENT_SHARE = 1e-11;

/** A Cholesky factor. It acts as if its dependent rows and columns were not there, and gives 0 in their places. */
export interface Cholesky {
  /** The places of the columns that are 0, or combinations of earlier ones. */
  dependent: number[];
  solve(rightSide: Float64Array): Float64Array;
  inverseDiagonal(): Float64Array;
}

let forPacked: Kernel<Exports> | undefined;

/** A symmetric matrix, given as its lower triangle row by row, times a vector. Writes to the start of `out`. */
export function packedTimes(packed: Float64Array, vector: Float64Array, out: Float64Array): void {
  forPacked ??= loadKernel<Exports>(binary);
  const size = vector.length;
  const { at, buffer } = layOut(forPacked, { x: size, y: size, packed: packed.length });
  new Float64Array(buffer, at.packed, packed.length).set(packed);
  new Float64Array(buffer, at.x, size).set(vector);
  forPacked.exports.multiplyPacked(at.y, at.packed, size, at.x);
  out.set(new Float64Array(buffer, at.y, size));
}

/** A symmetric, positive semidefinite matrix in a kernel's memory. Each allocates its own memory, so reuse them. */
export class SymmetricMatrix {
  size = 0;
  /** Row-major. Write both triangles. `resize` replaces it. */
  values = new Float64Array(0);
  private readonly kernel = loadKernel<Exports>(binary);
  private layout;

  constructor(size: number) {
    this.layout = this.resize(size);
  }

  /** Reuses the memory for another matrix, whose values are then to be written. */
  resize(size: number) {
    const bands = Math.ceil(size / 4);
    const vectors = { x: bands * 4, y: bands * 4, z: bands * 4, reciprocals: bands * 4, chosen: size };
    const layout = layOut(this.kernel, { ...vectors, matrix: size * size, factor: 16 * triangle(bands) });
    this.size = size;
    this.values = new Float64Array(layout.buffer, layout.at.matrix, size * size);
    const [x, y, z] = [layout.at.x, layout.at.y, layout.at.z].map((at) => new Float64Array(layout.buffer, at, size));
    const sized = { ...layout, x, y, z };
    this.layout = sized;
    return sized;
  }

  diagonal(): Float64Array {
    return new Float64Array(this.size).map((_, j) => this.values[j * (this.size + 1)]);
  }

  times(vector: Float64Array, out: Float64Array = new Float64Array(this.size)): Float64Array {
    const { at, x, y } = this.layout;
    x.set(vector);
    this.kernel.exports.multiply(at.y, at.matrix, this.size, at.x);
    out.set(y);
    return out;
  }

  /**
   * One cycle of coordinate descent on w'Aw / 2 - b'w + l1 |w| + l2 |w|^2 / 2. It updates `weights` and `slopes`, which
   * holds b - Aw. A weight is 0 unless its slope exceeds l1 by its `slack`.
   */
  sweep(weights: Float64Array, slopes: Float64Array, slack: Float64Array, l1: number, l2: number): void {
    const { at, x, y, z } = this.layout;
    x.set(weights);
    y.set(slopes);
    z.set(slack);
    this.kernel.exports.sweep(at.matrix, this.size, at.x, at.y, at.z, l1, l2);
    weights.set(x);
    slopes.set(y);
  }

  /** Factors the `chosen` rows and columns (default: all) plus `shift` times I. Valid until the next call. */
  cholesky(shift = 0, chosen?: ArrayLike<number>, dependentShare = DEPENDENT_SHARE): Cholesky {
    const { at, buffer } = this.layout;
    const { gatherRow, factor, forward, backward } = this.kernel.exports;
    const size = chosen?.length ?? this.size;
    const bands = Math.ceil(size / 4);
    const places = new Uint32Array(buffer, at.chosen, size);
    for (let i = 0; i < size; i++) places[i] = chosen ? chosen[i] : i;
    const work = new Float64Array(buffer, at.x, bands * 4).fill(0);
    new Float64Array(buffer, at.factor, 16 * triangle(bands)).fill(0);
    for (let i = 0; i < size; i++) {
      work[i] = dependentShare * Math.abs(gatherRow(at.factor, at.matrix, this.size, at.chosen, i, shift));
    }
    factor(at.factor, bands, at.x, at.reciprocals);
    const reciprocals = new Float64Array(buffer, at.reciprocals, size);
    const dependent: number[] = [];
    for (let i = 0; i < size; i++) if (reciprocals[i] === 0) dependent.push(i);
    return {
      dependent,
      solve(rightSide) {
        work.fill(0, size).set(rightSide);
        forward(at.factor, 0, bands, at.reciprocals, at.x);
        backward(at.factor, bands, at.reciprocals, at.x);
        return work.slice(0, size);
      },
      inverseDiagonal: () =>
        reciprocals.map((_, i) => {
          work.fill(0)[i] = 1;
          forward(at.factor, i >> 2, bands, at.reciprocals, at.x);
          return dot(work, work);
        }),
    };
  }
}

let shared: SymmetricMatrix | undefined;

/** The matrix with these entries for j <= i. Valid until the next call. */
export function sharedMatrix(size: number, entry: (i: number, j: number) => number): SymmetricMatrix {
  shared ??= new SymmetricMatrix(0);
  shared.resize(size);
  const { values } = shared;
  for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) values[i * size + j] = values[j * size + i] = entry(i, j);
  return shared;
}
