// What this machine allows each stage at best: a bare WebAssembly loop that does only the part that none can avoid.
import { compile } from "../scripts/kernels.js";
import { mix } from "../shared/base/random.ts";
import { layOut } from "../shared/kernels/floats.ts";
import { loadKernel } from "../shared/kernels/loader.ts";
import { hashBytes } from "../shared/summaries/level-table.ts";
import { bestSeconds } from "./measure.js";

const WEIGHTS = 2 ** 20;

export async function openLimits() {
  const kernel = loadKernel((await compile("bench/assembly/limits.ts")).toString("base64"));
  const { multiplyAdd, findCells, gather, scatter } = kernel.exports;
  return {
    gigaflops(turns = 2e7) {
      const { at, buffer } = layOut(kernel, { values: 32 });
      new Float64Array(buffer, at.values, 32).fill(1e-3);
      return (48 * turns) / bestSeconds(() => multiplyAdd(turns, at.values)) / 1e9;
    },

    integerGigaops(turns = 2e7) {
      const { at } = layOut(kernel, { values: 32 });
      return (192 * turns) / bestSeconds(() => kernel.exports.dotProducts(turns, at.values)) / 1e9;
    },

    /** Bytes a second that are only read, or that each fetch a float from a table. */
    codesPerSecond(codes, repeats = 20) {
      const { at, buffer } = layOut(kernel, { table: 256, codes: codes.length / 8, out: 2 });
      new Float64Array(buffer, 0, 256).fill(1);
      new Uint8Array(buffer).set(codes, at.codes);
      const rateOf = (loop) => {
        const work = () => Array.from({ length: repeats }, () => loop(at.codes, codes.length & ~63, at.out));
        return (repeats * codes.length) / bestSeconds(work);
      };
      return { read: rateOf(kernel.exports.readBytes), fetched: rateOf(kernel.exports.sumByCodes) };
    },

    /** Floats a second that are each added to one of 256 sums, as a pass of a radix sort moves them. */
    scatteredPerSecond(rows = 5000, repeats = 400) {
      const { at, buffer } = layOut(kernel, { indexes: rows / 2, sums: 256, values: rows });
      new Uint32Array(buffer, at.indexes).set(Array.from({ length: rows }, (_, row) => 8 * (mix(row) & 255)));
      const work = () => Array.from({ length: repeats }, () => scatter(at.indexes, rows, at.sums, at.values));
      return (repeats * rows) / bestSeconds(work);
    },

    /** Pairs of integers a second that are each added to one of 1,024 bins, whose addresses are known. */
    binnedPerSecond(cells = 4096, repeats = 2000) {
      const { at, buffer } = layOut(kernel, { bins: 2 * 1024, addresses: cells / 2 });
      new Uint32Array(buffer, at.addresses).set(
        Array.from({ length: cells }, (_, i) => at.bins + 16 * (mix(i) & 1023)),
      );
      const work = () => Array.from({ length: repeats }, () => kernel.exports.scatterPairs(at.addresses, cells));
      return (repeats * cells) / bestSeconds(work);
    },

    megabytesPerSecond(text) {
      const { at, buffer } = layOut(kernel, { text: text.length / 8, ends: 2 ** 17 });
      new Uint8Array(buffer).set(text, at.text);
      const delimiter = text.includes(9) ? 9 : 44;
      return text.length / bestSeconds(() => findCells(at.text, text.length, delimiter, 10, at.ends)) / 1e6;
    },

    /** One weight fetched and one sum added to for each cell of click rows, which are hashed beforehand. */
    rowsPerSecond(text, terms = 39) {
      const columns = Array.from({ length: terms }, () => []);
      for (let [at, start, cell] = [0, 0, 0]; at < text.length; at++) {
        if (text[at] !== 9 && text[at] !== 10) continue;
        if (cell > 0) columns[cell - 1].push(8 * (mix(hashBytes(text, start, at) + cell) % WEIGHTS));
        [start, cell] = [at + 1, text[at] === 10 ? 0 : cell + 1];
      }
      const rows = columns[0].length;
      const lengths = { indexes: (terms * rows) / 2, weights: WEIGHTS, sums: WEIGHTS, margins: rows };
      const { at, buffer } = layOut(kernel, lengths);
      new Uint32Array(buffer, at.indexes).set(columns.flat());
      new Float64Array(buffer, at.weights, 2 * WEIGHTS + rows).fill(1);
      const starts = columns.map((_, column) => at.indexes + 4 * column * rows);
      const round = () => {
        for (const indexes of starts) gather(indexes, rows, at.weights, at.margins);
        for (const indexes of starts) scatter(indexes, rows, at.sums, at.margins);
      };
      return rows / bestSeconds(round);
    },
  };
}
