import { layOut, triangle } from "./floats.ts";
import binary, { type Exports } from "./generated/eigen.ts";
import { type Kernel, loadKernel } from "./loader.ts";

/** Eigenvectors that are built side by side, in cache. */
const STRIP = 16;

export interface Eigen {
  /** All of them, largest first. */
  values: Float64Array;
  /** Unit vectors for the first values, each with its largest entry positive. */
  vectors: Float64Array[];
}

interface Chase {
  low: number;
  high: number;
  turns: number;
}

let shared: Kernel<Exports> | undefined;

function layoutFor(kernel: Kernel<Exports>, size: number) {
  return layOut(kernel, { matrix: triangle(size), diagonal: size, beside: size, work: size, strip: size * STRIP });
}
type Addresses = ReturnType<typeof layoutFor>;

/** Brings the tridiagonal matrix to diagonal form, and records the rotations for later. */
function diagonalize(kernel: Kernel<Exports>, { at, end }: Addresses, size: number): Chase[] {
  const chases: Chase[] = [];
  let turns = end;
  for (let high = size - 1; high > 0; ) {
    const beside = new Float64Array(
      kernel.reserve(Math.ceil((turns + 16 * size) / 2 ** 20) * 2 ** 20),
      at.beside,
      size,
    );
    let low = high;
    // The matrix is scaled to entries of at most 1, so these are below its rounding.
    while (low > 0 && Math.abs(beside[low - 1]) > Number.EPSILON / 16) low--;
    if (low === high) {
      high--;
      continue;
    }
    if (chases.length > 30 * size) throw new Error("The eigenvalues did not converge.");
    kernel.exports.chase(at.diagonal, at.beside, low, high, turns);
    chases.push({ low, high, turns });
    turns += 16 * (high - low);
  }
  return chases;
}

function withLargestPositive(vector: Float64Array): Float64Array {
  // Among entries that tie up to rounding, the first decides.
  const largest = vector.reduce((best, x) => (Math.abs(x) > Math.abs(best) * (1 + 1e-8) ? x : best), 0);
  return vector.map((x) => (largest < 0 ? -x : x));
}

function vectorsAt(kernel: Kernel<Exports>, { at }: Addresses, size: number, chases: Chase[], places: number[]) {
  const buffer = kernel.reserve(0);
  const [strip, work] = [new Float64Array(buffer, at.strip, size * STRIP), new Float64Array(buffer, at.work, size)];
  const vectors: Float64Array[] = [];
  for (let first = 0; first < places.length; first += STRIP) {
    const some = places.slice(first, first + STRIP);
    strip.fill(0);
    for (const [lane, place] of some.entries()) strip[place * STRIP + lane] = 1;
    for (let i = chases.length - 1; i >= 0; i--) {
      kernel.exports.turnBack(at.strip, STRIP, chases[i].low, chases[i].high, chases[i].turns);
    }
    for (let lane = 0; lane < some.length; lane++) {
      for (let i = 0; i < size; i++) work[i] = strip[i * STRIP + lane];
      kernel.exports.reflectBack(at.matrix, size, at.work);
      vectors.push(withLargestPositive(work));
    }
  }
  return vectors;
}

/** Of a row-major symmetric matrix. `wanted` gets the eigenvalues and returns how many of the costly vectors to build. */
export function symmetricEigen(matrix: Float64Array, size: number, wanted: (values: Float64Array) => number): Eigen {
  shared ??= loadKernel<Exports>(binary);
  const kernel = shared;
  const layout = layoutFor(kernel, size);
  const { at } = layout;
  const floats = (address: number, length = size) => new Float64Array(kernel.reserve(0), address, length);
  let scale = Number.MIN_VALUE;
  for (let i = 0; i < size * size; i++) scale = Math.max(scale, Math.abs(matrix[i]));
  const packed = floats(at.matrix, triangle(size));
  for (let i = 0, entry = 0; i < size; i++) for (let j = 0; j <= i; j++) packed[entry++] = matrix[i * size + j] / scale;
  const [diagonal, beside] = [floats(at.diagonal), floats(at.beside)];
  for (let i = size - 1; i >= 0; i--) {
    diagonal[i] = packed[triangle(i) + i];
    if (i > 0) beside[i - 1] = kernel.exports.reflect(at.matrix, i, at.work);
  }
  const chases = diagonalize(kernel, layout, size);
  const found = floats(at.diagonal);
  const order = Array.from(found.keys()).sort((a, b) => found[b] - found[a]);
  const values = Float64Array.from(order, (place) => found[place] * scale);
  return { values, vectors: vectorsAt(kernel, layout, size, chases, order.slice(0, wanted(values))) };
}
