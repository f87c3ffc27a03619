import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { read } from "./support.ts";

const RUNS = Number(process.env.BUCKETFIT_FUZZ_RUNS ?? 60);
const random = randomNumbers(1);
const below = (limit) => Math.floor(random() * limit);
const digits = (length) => Array.from({ length }, () => below(10)).join("");
const sign = () => ["", "", "-"][below(3)];
const anyDouble = () => (random() + random() * 2 ** -32 - 0.5) * 10 ** (below(40) - 20);

/** The digits of the point halfway between two doubles, cut to 19. */
function nearHalfway() {
  const half = (2n * (2n ** 52n + BigInt(digits(15))) + 1n) * 5n ** 10n;
  return `${half}`.slice(0, 19).replace(/^(\d+)(\d{5})$/, "$1.$2") + (below(2) ? "" : "e-3");
}

const SPELLINGS = {
  tiny: () => sign() + digits(1 + below(2)),
  short: () => sign() + digits(1 + below(4)),
  padded: () => sign() + digits(below(9) + 1),
  wide: () => sign() + digits(1 + below(15)),
  cents: () => `${sign()}${digits(1 + below(6))}.${digits(2)}`,
  mixed: () => (below(500) ? digits(3) : `${digits(2)}.${digits(1 + below(6))}`),
  twelve: () => `0.${digits(12)}`,
  shortest: () => String(anyDouble()),
  seventeen: () => anyDouble().toPrecision(17),
  numpy: () => anyDouble().toExponential(18),
  long: () => `${sign()}${digits(below(25))}.${digits(1 + below(25))}`,
  extreme: () => `${digits(1)}.${digits(below(18))}E${sign() || "+"}${below(330)}`,
  halfway: nearHalfway,
  ties: () => `${2n ** 53n + BigInt(2 * below(1000) + 1)}.0`,
  quoted: () => [`"${digits(3)}"`, ` ${digits(2)} `, "", "NA"][below(4)],
};

test("every number equals Number(text) exactly", async () => {
  const rows = Array.from({ length: RUNS * 150 }, () => Object.values(SPELLINGS).map((spell) => spell()));
  const { cells } = await read(`${[Object.keys(SPELLINGS), ...rows].join("\n")}\n`, { chunkBytes: 300_000 });
  Object.keys(SPELLINGS).forEach((name, place) => {
    const expected = (text) => (text === "" || text === "NA" ? null : Number(text.replaceAll('"', "")) + 0);
    const wrong = rows.filter((row, i) => !Object.is(cells[name][i], expected(row[place])));
    expect({ name, wrong: wrong.map((row) => row[place]).slice(0, 5) }).toEqual({ name, wrong: [] });
  });
});

test("integers at the edges of each stored width come back", async () => {
  const edges = [254, 255, 256, 65534, 65535, 65536, 2e9, 2 ** 31, 2 ** 32 - 1, 2 ** 32].flatMap((n) => [n, -n]);
  const rows = [edges.map(() => 0), edges, edges.map(() => "")].map((row) => `1,${row}`);
  const { cells } = await read(rows.join("\n"));
  expect(Object.values(cells).slice(1)).toEqual(edges.map((edge) => [0, edge, null]));
});

const piece = fc.constantFrom(
  "a",
  "bc",
  "1",
  "é",
  "😀",
  '"',
  ",",
  ";",
  "\t",
  "\n",
  "\r\n",
  "\r",
  "x".repeat(31),
  "y z",
);
const cell = fc.record({
  text: fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join("")),
  isQuoted: fc.boolean(),
});
const file = fc.integer({ min: 1, max: 5 }).chain((width) =>
  fc.record({
    rows: fc.array(fc.array(cell, { minLength: width, maxLength: width }), { minLength: 1, maxLength: 12 }),
    delimiter: fc.constantFrom(",", ";", "\t"),
    lineEnd: fc.constantFrom("\n", "\r\n", "\r"),
    hasLastEnd: fc.boolean(),
    chunkBytes: fc.oneof(fc.integer({ min: 3, max: 200 }), fc.constant(undefined)),
  }),
);

test("cells equal those of csv-parse, at any chunk size", { timeout: 600_000 }, async () => {
  await fc.assert(
    fc.asyncProperty(file, async ({ rows, delimiter, lineEnd, hasLastEnd, chunkBytes }) => {
      const spell = ({ text, isQuoted }) =>
        isQuoted || /^"|[,;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
      const lines = rows.map((row, i) => [`r${i}`, ...row.map(spell)].join(delimiter));
      const text = lines.join(lineEnd) + (hasLastEnd ? lineEnd : "");
      const expected = parse(text, { delimiter, relax_quotes: true, record_delimiter: lineEnd });
      const { cells } = await read(text, { delimiter, header: false, skipRows: 0, types: { "*": "text" }, chunkBytes });
      const found = cells.c1.map((_, row) => Object.values(cells).map((column) => column[row] ?? ""));
      const width = found[0].length;
      expect(found).toEqual(expected.map((row) => row.slice(0, width)));
      expect(expected.flatMap((row) => row.slice(width)).join("")).toBe("");
    }),
    { seed: 1, numRuns: RUNS * 2 },
  );
});

test("any bytes give the same rows, warnings or error at any chunk size", { timeout: 600_000 }, async () => {
  const noise = fc.constantFrom(
    "1,2\n",
    "3,x\n",
    ",",
    '"',
    '""',
    "\n",
    "\r",
    "4",
    "NA",
    " ",
    "2.5",
    "yes",
    "\xe9",
    "1/2/2020",
  );
  const outcome = (bytes, options) =>
    read(bytes, options)
      .then(
        ({ table, cells }) => JSON.stringify([table.columns, table.dropped, table.warnings, cells]),
        (error) => (error.name === "InputError" ? error.message : Promise.reject(error)),
      )
      .then((text) => text.replace(/bucketfit-test-\w+/g, ""));
  await fc.assert(
    fc.asyncProperty(
      fc.array(noise, { maxLength: 40, size: "max" }),
      fc.integer({ min: 2, max: 40 }),
      fc.constantFrom("fail", "skip"),
      async (pieces, chunkBytes, badRows) => {
        const bytes = Buffer.from(`a,b\n${pieces.join("")}`, "latin1");
        expect(await outcome(bytes, { badRows, chunkBytes })).toBe(await outcome(bytes, { badRows }));
      },
    ),
    { seed: 1, numRuns: RUNS },
  );
});

test("long quoted cells with line breaks are rarely read twice", async () => {
  const notes = Array.from({ length: 3000 }, (_, i) => `line ${i}\n${"and, so, on\n".repeat(below(9))}end`);
  const text = `id,note\n${notes.map((note, i) => `${i},"${note}"\n`).join("")}`;
  const { cells, usage } = await read(text, { chunkBytes: 5000 });
  expect(cells.note).toEqual(notes);
  expect(usage.rereadChunks).toBe(0);
});

test("a quoted cell that looks like rows misleads only the chunks that start in it", async () => {
  const [rows, inner] = ["1,x\n".repeat(500), "2,y\n".repeat(100)];
  const { cells, usage } = await read(`a,b\n${rows}3,"${inner}"\n${rows}`, { chunkBytes: 2300 });
  expect([cells.a.length, cells.b[500], usage.passes, usage.rereadChunks]).toEqual([1001, inner, 1, 1]);
});

test("many different levels, long and short, over several batches", async () => {
  const levels = Array.from({ length: 70_000 }, () => `k${below(50_000)}${"-".repeat(below(3) * 5)}`);
  expect((await read(`i,level\n${levels.map((level) => `1,${level}\n`).join("")}`)).cells.level).toEqual(levels);
});

test("a wide table and a long cell", async () => {
  const row = Array.from({ length: 15_000 }, (_, i) => i % 97);
  const { cells } = await read(`${row}\n`.repeat(3));
  expect(Object.values(cells).map((column) => column[2])).toEqual(row);
  const long = "x".repeat(3_000_000);
  expect((await read(`a,b\n1,"${long}"\n2,y\n`, { chunkBytes: 1e6 })).cells.b).toEqual([long, "y"]);
});

test.each([
  ["nothing else", "k1", "k1"],
  ["a long one", "more than eight", "more than eight"],
  ["a quoted one", '"k1"', "k1"],
  ["a padded one", " k1 ", "k1"],
  ["one with a NUL", "k\0k", "k\0k"],
])("short levels and gaps, with %s late in a batch", async (_, written, level) => {
  const short = () => ["", "NA", "é", "k1", `k${below(9000)}`, `level${digits(3)}`][below(6)];
  const [a, b] = [0, 1].map(() => Array.from({ length: 40_000 }, short));
  const text = a.map((cell, row) => `1,${row === 30_000 ? written : cell},${b[row]}\n`).join("");
  const { cells } = await read(`i,a,b\n${text}`);
  const expected = (column) => column.map((cell) => (cell === "" || cell === "NA" ? null : cell));
  expect([cells.a, cells.b]).toEqual([expected(a.with(30_000, level)), expected(b)]);
});
