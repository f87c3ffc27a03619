import { gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, test } from "vitest";
import { openStore } from "../../shared/store/index.ts";
import { ingest, scan, verbatimName } from "../../shared/table/index.ts";
import { scratch } from "../support/files.ts";
import { runSteps } from "../support/jobs.ts";
import { cellsOf, read, readAtAnyChunkSize, readPath, refusal } from "./support.ts";

describe("JSON", () => {
  const records = [
    { n: 1, at: { city: 'é "]}', geo: { x: 0.5 } }, ok: true, tags: [1, "a"] },
    { at: null, n: "2", late: "1970-01-03" },
    { n: null, ok: false, at: { geo: { x: -1 } } },
  ];
  const lines = records.map((record) => JSON.stringify(record));

  test.each(
    Object.entries({
      lines: `${lines.join("\n")}\n`,
      "lines with a mark, CRLF and gaps": `\ufeff${lines.join("\r\n\r\n")}`,
      array: JSON.stringify(records),
      "indented array": JSON.stringify(records, null, 2),
      "indented objects": records.map((record) => JSON.stringify(record, null, 2)).join("\n"),
      packed: gzipSync(lines.join("\n")),
    }),
  )("%s", async (_, content) => {
    const { cells, types } = await readAtAnyChunkSize(content, {}, [9]);
    expect(cells).toEqual({
      n: [1, 2, null],
      "at.city": ['é "]}', null, null],
      "at.geo.x": [0.5, null, -1],
      ok: [1, null, 0],
      tags: ['[1,"a"]', null, null],
      late: [null, 2, null],
    });
    expect([types.ok, types.late]).toEqual(["boolean", "date"]);
  });

  test("long integers keep their digits, and Python's NaN is missing", async () => {
    const text = '{"id":12345678901234567891,"x":NaN,"__proto__":1}\n{"id":7,"x":0.1234567890123456789,"s":": NaN"}\n';
    const { cells } = await readAtAnyChunkSize(text, {}, [9]);
    expect(Object.entries(cells)).toEqual([
      ["id", ["12345678901234567891", "7"]],
      ["x", [null, 0.12345678901234568]],
      ["__proto__", [1, null]],
      ["s", [null, ": NaN"]],
    ]);
  });

  test("an array longer than a window", async () => {
    const many = Array.from({ length: 20_000 }, (_, i) => ({ i, s: `\\"${i % 5}` }));
    const { cells } = await read(JSON.stringify(many));
    expect(cells).toEqual({ i: many.map(({ i }) => i), s: many.map(({ s }) => s) });
  });

  test.each([
    ['{"a":1}\n\n{"a":}\n', /line 3: the row is not valid JSON/],
    ['[{"a":1},\n5,{"a":2}]', /line 2: the row is "5", not a JSON object/],
    ['[{"a":1},\n{"a":2', /line 2: the JSON is cut short/],
    ['[{"a":1},\n{"a":2}', /cut short/],
    ['{"count":1,"data":[[1]]}', /rows under "data"/],
    ['{"a":{"0":1,"1":2},"b":{"0":3,"1":4}}', /object of columns/],
    [`{"a":1}\n${'{"a":'.repeat(40)}1${"}".repeat(40)}\n`, /line 2: .*nested more than 32 deep/],
  ])("%j is refused", async (text, message) => {
    expect(await refusal(text, {}, [9])).toMatch(message);
  });

  test("bad lines can be skipped, and keys for delimited text do not apply", async () => {
    const { cells, table } = await readAtAnyChunkSize('{"a":1}\n{"a"\n{"a":2}\n', { badRows: "skip" });
    expect([cells.a, table.dropped]).toEqual([[1, 2], { malformed: 1 }]);
    expect(await refusal(lines.join("\n"), { delimiter: ";" }, [])).toMatch(/data.delimiter does not apply/);
  });
});

describe("LIBSVM", () => {
  const text = "# made by hand\n+1 4:0.5 1:2\n-1\n1 2:nan 4:1e2 # a remark\n";

  test("absent entries are 0", async () => {
    const { cells, table } = await readAtAnyChunkSize(text);
    expect(cells).toEqual({ label: [1, -1, 1], f1: [2, 0, 0], f2: [0, 0, null], f3: [0, 0, 0], f4: [0.5, 0, 100] });
    expect(table.columns.map(({ missing }) => missing)).toEqual([0, 0, 1, 0, 0]);
  });

  test("every trained column is there", async () => {
    const trained = { columns: [{ name: "f5", type: "number" }] };
    expect((await read(text, { hints: { trained } })).cells.f5).toEqual([0, 0, 0]);
  });

  test.each([
    ["1 1:2\n1 3:x\n", /line 2: "3:x" is not LIBSVM/],
    ["1 1:2\n1 3:1 3:2\n", /index 3 occurs twice/],
  ])("%j is refused", async (bad, message) => {
    expect(await refusal(bad)).toMatch(message);
  });
});

describe("Parquet", () => {
  const rows = Array.from({ length: 6000 }, (_, i) => i);
  const columnData = [
    { name: "n", data: rows.map((i) => (i % 5 ? i : null)), type: "INT32" },
    { name: "noise", data: rows.map(Math.sin), type: "DOUBLE" },
    { name: "key", data: rows.map((i) => (i < 5000 ? 1n : 2n ** 60n) + BigInt(i)), type: "INT64" },
    { name: "zip", data: rows.map((i) => `0060${i % 3}`), type: "STRING" },
    { name: "at", data: rows.map((i) => new Date(i * 43_200_000)), type: "TIMESTAMP" },
  ];
  const bytes = new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 1000 }));

  test("row groups are shared out, and values keep their meaning", async () => {
    const { cells, types } = await readAtAnyChunkSize(bytes, { hints: { verbatim: ["n"] } }, [1]);
    expect(types).toMatchObject({ n: "number", key: "category", zip: "category", at: "date" });
    expect(cells.noise).toEqual(columnData[1].data);
    expect([cells.n[5], cells.n[6], cells[verbatimName("n")][6], cells.zip[1], cells.at[3]]).toEqual([
      null,
      6,
      "6",
      "00601",
      1.5,
    ]);
    expect(cells.key).toEqual(columnData[2].data.map(String));
    expect((await read(bytes, { chunkBytes: 1 })).table.blocks).toHaveLength(6);
  });

  test.each(["pages-1", "pages-2"])("pyarrow's %s, with all codecs", async (name) => {
    const each = (value) => rows.slice(0, 60).map(value);
    expect((await readPath(`test/table/fixtures/${name}.parquet`)).cells).toEqual({
      small: each((i) => (i % 5 ? (i % 4) - 2 : null)),
      large: each((i) => 0 - i * 2 ** 40),
      half: each((i) => (i % 3 ? i / 2 : null)),
      nulls: each(() => null),
      cents: each((i) => i / 100),
      key: each((i) => String(10n ** 20n + BigInt(i))),
      day: each((i) => i),
      "at.x": each((i) => (i % 2 ? i : null)),
    });
  });

  test("only the wanted columns are fetched", async () => {
    const noise = Array.from({ length: 400_000 }, (_, i) => Math.sin(i));
    const wide = [
      { name: "x", data: noise.map(() => 7), type: "INT32" },
      { name: "noise", data: noise, type: "DOUBLE" },
    ];
    const path = `${scratch({ data: new Uint8Array(parquetWriteBuffer({ columnData: wide })) })}/data`;
    const store = openStore();
    let fetched = 0;
    const counted = async (address, range) => {
      const part = await store.read(address, range);
      if (address === path) fetched += part.length;
      return part;
    };
    const { value: table } = await runSteps(
      { job: "profile", data: path },
      (rounds, config) => ingest(rounds, config.data, { wanted: ["X", "absent"] }),
      { store: { ...store, read: counted } },
    );
    expect(fetched).toBeLessThan((await store.stat(path)).size / 2);
    expect((await cellsOf(table.blocks, [table.columns[0]])).x.at(-1)).toBe(7);
    await expect(scan(store, table.blocks, table.columns).next()).rejects.toThrow(/noise was not read/);
  });

  test("a damaged file and settings for text are refused", async () => {
    expect(await refusal(bytes.subarray(0, -20), {}, [])).toMatch(/damaged or cut short/);
    expect(await refusal(bytes, { skipRows: 1 }, [])).toMatch(/data.skipRows does not apply/);
    expect(await refusal(bytes, { format: "csv" }, [])).toMatch(/is Parquet/);
    expect(await refusal("a\n1\n", { format: "parquet" }, [])).toMatch(/is not/);
  });
});
