// The kernels that read Parquet and JSON Lines and write predictions, each against a loop of assembly/file-limits.ts.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compile } from "../scripts/kernels.js";
import { randomNumbers } from "../shared/base/random.ts";
import { varint } from "../shared/base/varint.ts";
import { layOut } from "../shared/kernels/floats.ts";
import { loadKernel } from "../shared/kernels/loader.ts";
import { csvLines } from "../shared/kernels/output.ts";
import { lookedUp } from "../shared/kernels/pages.ts";
import { compressSnappy, decompressSnappy } from "../shared/kernels/snappy.ts";
import { bestSeconds } from "./measure.js";
import { measureScanner } from "./scanner.js";
import { census, censusLines, censusParquet } from "./workloads.js";

const PAGE_ROWS = 2 ** 15;
const PAGE_BYTES = 2 ** 19;
const FLIGHTS = "node_modules/vega-datasets/data/flights-3m.parquet";

const firstFile = ({ folder }) => readFileSync(join(folder, readdirSync(folder)[0]));

/** Millions of units a second. A call is too short to be timed alone, so it is repeated for a hundredth of a second. */
function rateOf(units, work) {
  let repeats = 0;
  for (const end = performance.now() + 10; performance.now() < end; repeats++) work();
  const repeated = () => {
    for (let turn = 0; turn < repeats; turn++) work();
  };
  return (repeats * units) / bestSeconds(repeated) / 1e6;
}

function unpackingLimit(bare) {
  const { at } = layOut(bare, { tables: 4, from: PAGE_ROWS / 8, to: PAGE_ROWS / 8 });
  return rateOf(PAGE_ROWS, () => bare.exports.unpackBits(at.from, PAGE_ROWS, at.tables, at.to));
}

/** Indexes of 7 bits, with a null in one row of eight. */
function pageRate(random) {
  const run = (groups, width, byte) => [...varint(2 * groups + 1), ...Array.from({ length: groups * width }, byte)];
  const levels = Uint8Array.from(run(PAGE_ROWS / 8, 1, () => ~(1 << (8 * random()))));
  const values = Uint8Array.from([7, ...run(PAGE_ROWS / 8, 7, () => 256 * random())]);
  const table = new Uint8Array(129);
  return rateOf(PAGE_ROWS, () => lookedUp({ rows: PAGE_ROWS, maxLevel: 1, levels, values }, table));
}

/** The copies that a block of `compressSnappy` stands for, if it lies at `input` and is written to `output`. */
function copiesOf(block, input, output) {
  const copies = [];
  for (let [at, to] = [block.findIndex((byte) => byte < 128) + 1, output]; at < block.length; ) {
    const [isLiteral, stated] = [(block[at] & 3) === 0, block[at++] >> 2];
    const following = isLiteral ? Math.max(0, stated - 59) : 2;
    const number = following > 0 ? block.readUIntLE(at, following) : stated;
    at += following;
    const [from, length] = isLiteral ? [input + at, number + 1] : [to - number, stated + 1];
    for (let done = 0; done < length; done += 16) copies.push(from + done, Math.min(16, length - done));
    at += isLiteral ? length : 0;
    to += length;
  }
  return copies;
}

function snappyRows(bare, text) {
  const block = Buffer.from(compressSnappy([text]));
  const words = text.length / 8 + 8;
  const { at, buffer } = layOut(bare, { input: 2 * words, output: words, table: 2 ** 13, copies: text.length });
  const copies = copiesOf(block, at.input, at.output);
  new Uint32Array(buffer, at.copies).set(copies);
  new Uint8Array(buffer).set(text, at.input);
  const rates = (...works) => works.map((work) => rateOf(text.length, work));
  const decompressing = rates(
    () => decompressSnappy(block, text.length),
    () => bare.exports.replayCopies(at.copies, copies.length / 2, at.output),
  );
  const compressing = rates(
    () => compressSnappy([text]),
    () => bare.exports.hashPlaces(at.input, text.length, at.table),
  );
  return [
    ["Snappy, decompressing census text", ...decompressing, "MB/s"],
    ["Snappy, compressing it", ...compressing, "MB/s"],
  ];
}

function spellingRow(bare, random) {
  const numbers = Float64Array.from({ length: PAGE_ROWS }, () => 1 / (1 + random()));
  const { at, buffer } = layOut(bare, { from: PAGE_ROWS, to: 2 * PAGE_ROWS });
  new Float64Array(buffer, at.from).set(numbers);
  const works = [() => csvLines([numbers], PAGE_ROWS), () => bare.exports.writeDigits(at.from, PAGE_ROWS, at.to)];
  return ["Doubles to their shortest text", ...works.map((work) => rateOf(PAGE_ROWS, work)), "M/s"];
}

/** Rows of a stage, its rate, its limit and their unit. */
export async function measureFileKernels(limits) {
  const bare = loadKernel((await compile("bench/assembly/file-limits.ts")).toString("base64"));
  const random = randomNumbers(1);
  const unpacking = unpackingLimit(bare);
  const parquetRow = async (name, bytes) => {
    const { cellsPerSecond } = await measureScanner(bytes);
    return [`Parquet to column blocks, ${name}`, cellsPerSecond / 1e6, unpacking, "M cells/s"];
  };
  const lines = firstFile(await censusLines({ rows: 10_000 }));
  const { megabytesPerSecond } = await measureScanner(lines);
  return [
    ["JSON Lines to column blocks, 283 keys", megabytesPerSecond, limits.megabytesPerSecond(lines), "MB/s"],
    ["A Parquet page of indexes and nulls to codes", pageRate(random), unpacking, "M cells/s"],
    await parquetRow("283 integer columns, Snappy", firstFile(await censusParquet({ rows: 100_000 }))),
    await parquetRow("flights (real), Zstandard", readFileSync(FLIGHTS)),
    ...snappyRows(bare, firstFile(await census({ rows: 10_000 })).subarray(0, PAGE_BYTES)),
    spellingRow(bare, random),
  ];
}
