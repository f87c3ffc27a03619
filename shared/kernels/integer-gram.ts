// X'X of narrow columns by integer dot products, which take four times as many products an instruction as floats do.
// `assembly/lib/integer-gram/terms.ts` says how gaps and wide columns are turned into small integers.
import { type CodedColumn, type CodedRows, copyRows } from "./coded-columns.ts";
import { layOut, triangle } from "./floats.ts";
import binary, { type Exports } from "./generated/integer-gram.ts";
import type { RawSums } from "./gram.ts";
import { loadKernel } from "./loader.ts";

const MAX_ROWS = 1024;
const LIMB_BYTES = 2 * MAX_ROWS + 64;
const MAX_LIMBS = 5;
/** The kernel reads whole chunks of limbs. */
const CHUNK = 64;
/** The limbs that a column is likely to need, by its width in bytes. */
const LIKELY_LIMBS: Record<number, number> = { 1: 1, 2: 1.5, 4: 2.5, 8: MAX_LIMBS };
/** Products grow with the square of the limbs, so beyond this floats are as fast. */
const MAX_LIMBS_PER_COLUMN = 1.35;

/** Whether integers may be faster than floats. On arm64 a dot product takes three instructions, which undoes the gain. */
export function suitsIntegers(columns: readonly CodedColumn[]): boolean {
  if (process.arch !== "x64") return false;
  const limbs = columns.reduce((sum, { values }) => sum + LIKELY_LIMBS[values.BYTES_PER_ELEMENT], 0);
  return limbs <= MAX_LIMBS_PER_COLUMN * columns.length;
}

/** The nanoseconds that a panel saved against floats, from rates measured on one processor. Only the sign is used. */
function timeSaved(rows: number, columns: number, [limbs, flags, marks]: Uint32Array): number {
  const asFloats = rows * (0.045 * columns ** 2 + 1.6 * columns);
  const splitting = rows * (1.2 * columns + 3 * (limbs - columns));
  const products = 0.015 * rows * limbs ** 2 + 0.045 * marks * limbs + 4 * flags ** 2;
  const merging = 0.65 * (limbs + flags) ** 2 + columns ** 2;
  return asFloats - splitting - products - merging;
}

/** In floats, and in the order of the addresses in the kernel's `Panel`. */
function panelLengths(columns: number) {
  const terms = (MAX_LIMBS + 1) * columns + CHUNK;
  const row = 8 * Math.ceil(terms / 16);
  const lengths = {
    limbs: ((MAX_LIMBS * columns + CHUNK) * LIMB_BYTES) / 8,
    flags: (columns * MAX_ROWS) / 64,
    ...{ owners: terms, factors: terms, flagOwners: columns, flagFactors: columns },
    ...{ origins: columns, sums: columns, products: triangle(columns) + 1 },
    ...{ limbProducts: 8 * row, flagProducts: columns * row, flagRows: (columns * (MAX_ROWS + 2)) / 8 },
    ...{ transposed: (MAX_ROWS * CHUNK) / 4, row: columns + 1 },
  };
  return { lengths, pitch: 8 * row };
}

export class IntegerGram {
  private readonly kernel = loadKernel<Exports>(binary);
  private readonly at;
  private readonly pitch: number;
  /** The kernel, with a heap that begins after the panel. */
  private readonly rest;
  /** The address of the panel's counts of limbs, flags and marks. */
  private readonly countsAt: number;
  private orderAt = 0;
  private saved = 0;

  constructor(private readonly columns: number) {
    const { lengths, pitch } = panelLengths(columns);
    const { at, end, buffer } = layOut(this.kernel, { panel: 16, ...lengths });
    const { panel, ...addresses } = at;
    new Uint32Array(buffer, panel).set(Object.values(addresses));
    this.at = at;
    this.countsAt = panel + 4 * (Object.keys(addresses).length + 2);
    this.pitch = pitch;
    this.rest = { ...this.kernel, heapStart: end };
  }

  /** Whether floats would have been faster so far, as with many gaps in short runs of rows. */
  get isSlower(): boolean {
    return this.saved < 0;
  }

  /** Copies the rows into the kernel, in place of the earlier ones. */
  load(rows: CodedRows): void {
    this.orderAt = copyRows(this.rest, rows).orderAt;
  }

  /** The sums of the loaded rows from `start` to `end`, panel by panel. Each is valid until the next. */
  *sums(start: number, end: number): Generator<RawSums> {
    const { at, columns, kernel } = this;
    const view = (address: number, length: number) => new Float64Array(kernel.reserve(0), address, length);
    const step = Math.ceil((end - start) / Math.ceil((end - start) / MAX_ROWS));
    for (let first = start; first < end; first += step) {
      const rows = Math.min(step, end - first);
      kernel.exports.sumPanel(at.panel, this.rest.heapStart, columns, this.orderAt + 2 * first, rows, this.pitch);
      this.saved += timeSaved(rows, columns, new Uint32Array(kernel.reserve(0), this.countsAt, 3));
      const products = view(at.products, triangle(columns));
      yield { rows, origin: view(at.origins, columns), sums: view(at.sums, columns), products };
    }
  }
}
