import { writeFileSync } from "node:fs";
import { relative } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { openStore } from "../../shared/store/index.ts";
import { findFiles, surveyInput } from "../../shared/table/index.ts";
import { scratch } from "../support/files.ts";
import { tar, zip } from "./archives.ts";
import { read, readAtAnyChunkSize, readPath, refusal } from "./support.ts";

const [FIRST, SECOND] = ["a,b\n1,x\n2,y\n", "a,b\n3,z\n"];
const BOTH = { a: [1, 2, 3], b: ["x", "y", "z"] };

describe("finding files", () => {
  const names = ["b.csv", "a.csv", "deep/c.csv", "deep/d.txt", "x [1].csv"];
  const clutter = ["_SUCCESS", ".a.csv.crc", "_temporary/e.csv", "deep_$folder$", ".git/f.csv"];
  const folder = scratch({ ...Object.fromEntries([...names, ...clutter].map((name) => [name, "1"])), "empty.csv": "" });
  const found = async (...paths) =>
    (
      await findFiles(
        openStore(),
        paths.map((path) => `${folder}/${path}`),
      )
    ).map(({ address }) => relative(folder, address));

  test("folders, globs and lists give each data file once, in order", async () => {
    expect(await found("")).toEqual(names.toSorted());
    expect(await found("*.csv", "b.csv")).toEqual(["a.csv", "b.csv", "x [1].csv"]);
    expect(await found("**/c.*", "{a,b}.csv")).toEqual(["a.csv", "b.csv", "deep/c.csv"]);
    expect(await found("de*")).toEqual(["deep/c.csv", "deep/d.txt"]);
    expect(await found("x [1].csv")).toEqual(["x [1].csv"]);
  });

  test("a path without data is an error", async () => {
    await expect(found("a.csv", "*.tsv")).rejects.toThrow(/No file matches .*\*\.tsv/);
    await expect(found("empty.csv")).rejects.toThrow(/is empty/);
    await expect(found("_S*")).rejects.toThrow(/only 1 empty, hidden or marker file/);
  });
});

describe("several files", () => {
  test.each(
    Object.entries({
      "in another order and letter case": "B , A\nz,3\n",
      "with another delimiter and encoding": Buffer.from("\ufeffa;b\r\n3;z", "utf16le"),
      "without a header": "3,z\n",
      "as JSON": '{"b":"z","a":3}\n',
      packed: gzipSync(SECOND),
    }),
  )("a later file %s", async (_, later) => {
    const { cells, table } = await readAtAnyChunkSize({ 1: FIRST, 2: "a,b\n", 3: later }, {}, [5]);
    expect(cells).toEqual(BOTH);
    expect(table.files.map(({ firstRow, rows }) => [firstRow, rows])).toEqual([
      [0, 2],
      [2, 1],
    ]);
  });

  test("a first file without a header takes its neighbour's, and says so", async () => {
    const { cells, warnings } = await read({ 1: "1,x\n2,y\n", 2: SECOND });
    expect(cells).toEqual(BOTH);
    expect(warnings.join()).toMatch(/1: there is no header/);
  });

  test("a later header is never a row, even among words or under data.columns", async () => {
    expect((await read({ 1: "p,q\nu,v\n", 2: "q,p\nw,x\n" })).cells).toEqual({ p: ["u", "x"], q: ["v", "w"] });
    expect((await read({ 1: FIRST, 2: "b,a\nz,3\n" }, { columns: ["m", "n"] })).cells).toEqual({
      m: BOTH.a,
      n: BOTH.b,
    });
  });

  test("a column that some files lack is missing there, with a warning", async () => {
    const { cells, table } = await readAtAnyChunkSize({ 1: FIRST, 2: "a,c\n3,new\n" }, {}, [5]);
    expect(cells).toEqual({ a: BOTH.a, b: ["x", "y", null], c: [null, null, "new"] });
    expect(table.columns.map(({ missing }) => missing)).toEqual([0, 1, 2]);
    expect(table.warnings.join()).toMatch(/1: no column "c".*2: no column "b"/);
  });

  test("another table among them is refused, and a document is passed over", async () => {
    expect(await refusal({ 1: FIRST, 2: "p,q\n1,2\n" })).toMatch(/2 has the columns "p" and "q", and none of those/);
    const { cells, warnings } = await read({ 1: FIRST, 2: SECOND, "README.md": "# Data" });
    expect([cells, warnings]).toEqual([BOTH, [expect.stringMatching(/README.md/)]]);
  });

  test("the first fault is named by its own file's line", async () => {
    expect(await refusal({ 1: FIRST, 2: `${SECOND}4\n`, 3: "%PDF-1.7" })).toMatch(/2, line 3: the row has 1 cell/);
  });

  test("key=value folders become columns", async () => {
    const files = { "year=2020/to=a%20b/p": FIRST, "year=2021/to=__HIVE_DEFAULT_PARTITION__/p": '{"a":3,"b":"z"}\n' };
    const { cells } = await readAtAnyChunkSize(files, {}, [5]);
    expect(cells).toEqual({ ...BOTH, year: [2020, 2020, 2021], to: ["a b", "a b", null] });
  });

  test("small files cost one read each, and share blocks", async () => {
    const files = Object.fromEntries(Array.from({ length: 300 }, (_, i) => [`part-${1000 + i}`, `a,b\n${i},x\n`]));
    const store = openStore();
    let reads = 0;
    const counted = (address, range) => {
      if (address.includes("/part-") && range.version !== undefined) reads++;
      return store.read(address, range);
    };
    const { table, cells } = await read(files, { store: { ...store, read: counted } });
    expect([reads, table.blocks.length, cells.a[299]]).toEqual([302, 30, 299]);
  });

  test("a file that changes during the run is an error", async () => {
    const path = `${scratch({ data: FIRST })}/data`;
    const store = openStore();
    const read = (address, range) =>
      store.read(address, range).finally(() => address === path && writeFileSync(path, SECOND));
    await expect(readPath(path, { store: { ...store, read } })).rejects.toThrow(/changed during the run/);
  });
});

describe("archives", () => {
  const members = { "d/1.csv": FIRST, "notes.pdf": "%PDF-1.4", "__MACOSX/._1.csv": "\0", "d/2.csv": SECOND };

  test.each(
    Object.entries({
      "gzip with several members": async () => Buffer.concat([gzipSync("a,b\n1,x\n2"), gzipSync(",y\n3,z\n")]),
      tar: () => tar(members),
      "tar.gz": async () => gzipSync(await tar(members)),
      "gzip inside tar": () => tar({ 1: gzipSync(FIRST), 2: gzipSync(SECOND) }),
      zip: async () => zip(members),
      "stored zip": async () => zip(members, { method: 0 }),
    }),
  )("%s", async (_, make) => {
    expect((await readAtAnyChunkSize(await make(), {}, [1])).cells).toEqual(BOTH);
  });

  test("members are named in files, warnings and errors, and data.members chooses among them", async () => {
    const { table } = await read(zip(members));
    expect(table.files.map(({ member }) => member)).toEqual(["d/1.csv", "d/2.csv"]);
    expect(table.warnings).toEqual([expect.stringMatching(/^notes.pdf in .*passed over/)]);
    expect(await refusal(zip({ 1: FIRST, 2: `${SECOND}4\n` }))).toMatch(/^2 in .*data, line 3/);
    expect((await read(zip(members), { members: "2.*" })).cells.a).toEqual([3]);
    expect(await refusal(FIRST, { members: "2.*" }, [])).toMatch(/data.members does not apply/);
  });

  test("one long stream becomes several blocks, so that later passes can share it out", async () => {
    const text = Array.from({ length: 100_000 }, (_, i) => `${i},${i % 7}\n`).join("");
    const { table, cells } = await read(await tar({ big: gzipSync(text) }), { chunkBytes: 100_000 });
    expect(table.blocks.length).toBeGreaterThan(1);
    expect(cells.c1.every((value, row) => value === row) && table.rows).toBe(100_000);
  });

  test.each([
    [gzipSync(FIRST).subarray(0, -9), /damaged or cut short/],
    [zip(members).subarray(0, -9), /damaged or cut short/],
    [Buffer.from(zip(members, { method: 0 }).toString("latin1").replace("2,y", "2,Y"), "latin1"), /checksum/],
    [zip(members, { flags: 1 }), /encrypted/],
    [zip({ "[Content_Types].xml": "<x/>", "xl/workbook.bin": "x" }), /Excel.*Save it as .xlsx/],
    [Buffer.from("d0cf11e0a1b11ae1", "hex"), /Excel/],
    [Buffer.from("0001020304ff0000", "hex"), /binary file/],
    [gzipSync(gzipSync(gzipSync(gzipSync(gzipSync(FIRST))))), /packed more than 4 times/],
  ])("what cannot be read is named (%#)", async (bytes, message) => {
    expect(await refusal(bytes, {}, [9])).toMatch(message);
  });

  test("a tar that is cut short is an error", async () => {
    const whole = await tar({ 1: FIRST, 2: SECOND.padEnd(3000, "4,w\n") });
    expect(await refusal(whole.subarray(0, 2048), {}, [])).toMatch(/damaged or cut short/);
  });
});

describe("limits", () => {
  test("an unclosed quote is refused after 8 MiB", async () => {
    const text = `a,b\n1,"open\n${"2,x\n".repeat(2_500_000)}`;
    expect(await refusal(text, {}, [3e6])).toMatch(/line 2: a quote opens a cell and is not closed/);
  });

  test("a row of more than 8 MiB", async () => {
    const text = `a,b\n${"1,x\n".repeat(30)}2,${"x".repeat(9e6)}\n`;
    expect(await refusal(text, {}, [3e6])).toMatch(/line 32: the row is longer than 8 MiB/);
  });

  test("too many columns", async () => {
    expect(await refusal(`${Array(20_001).fill(7)}\n`, {}, [])).toMatch(/more than 20,000 columns/);
  });

  test("an archive that expands without measure", async () => {
    const part = gzipSync(`${" ".repeat(2 ** 16)}\n`.repeat(128));
    const bomb = Buffer.concat([gzipSync(FIRST.padEnd(2 ** 19, "3,z\n")), ...Array(40).fill(part)]);
    expect(await refusal(bomb, {}, [])).toMatch(/expands to more than 500 times/);
  });
});

test("a survey estimates the input without a pass", async () => {
  const folder = scratch({ 1: "n,c\n".padEnd(800_004, "123,abc\n"), 2: gzipSync("n,c\n1,x\n") });
  const survey = await surveyInput(openStore(), { path: [folder], badRows: "fail" }, () => 300_000);
  expect(survey).toMatchObject({ files: 2, columns: [{ type: "number" }, { type: "category" }] });
  expect(survey.rows / 100_001).toBeCloseTo(1, 2);
  expect(survey.chunks.map(({ tooLong }) => tooLong !== undefined)).toEqual([false, false, false, true]);
});

test.each([
  ["with a header", "a,b\n"],
  ["without one", ""],
])("parts %s are read alike, whether plain, packed, marked or in UTF-16", async (_, header) => {
  const part = (number) => `${header}${number},é\n${number},x\n`;
  const { cells, table } = await read({
    1: part(1),
    2: part(2),
    3: gzipSync(part(3)),
    4: `\ufeff${part(4)}`,
    5: Buffer.from(`\ufeff${part(5)}`, "utf16le"),
    6: Buffer.from(part(6), "latin1"),
  });
  const numbers = [1, 2, 3, 4, 5, 6];
  expect(Object.values(cells)).toEqual([numbers.flatMap((n) => [n, n]), numbers.flatMap(() => ["é", "x"])]);
  expect(table.files.map(({ rows }) => rows)).toEqual(numbers.map(() => 2));
});
