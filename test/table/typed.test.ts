import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { dictionary, float64, utf8 } from "@uwdata/flechette";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../shared/base/errors.ts";
import { avroRecords } from "../../shared/table/formats/avro/container.ts";
import { numberKind } from "../../shared/table/formats/xlsx/cells.ts";
import { tar, zip } from "./archives.ts";
import { read, readAtAnyChunkSize, refusal } from "./support.ts";
import { arrowFile, avroFile, workbook, workbookOf } from "./typed-files.ts";

const fixture = (name) => readFileSync(new URL(`fixtures/typed/${name}`, import.meta.url));

/** The fixtures have a row of these values and then a row of nulls. */
const withNulls = (row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, [value, null]]));
const PLAIN = { n: 1.5, key: "9223372036854775807", flag: 1, region: "NA", zip: "007", day: -1, at: 2.5 };
const SHARED = {
  ...PLAIN,
  ...{ local: 2.5, time: 3601.5, span: 86_400.25, price: -12.34, "v[0]": 0.5, "v[1]": -2 },
  ...{ tags: '["a","b"]', "home.floor": 3 },
};

const WORD = fc.stringMatching(/^w[a-z ,"<é\n]{0,8}[a-z]$/);
const NUMBER = fc.double({ noNaN: true, min: -1e12, max: 1e12 }).map((value) => value + 0);
const TABLES = fc.sample(
  fc.array(fc.record({ x: fc.option(NUMBER), w: WORD }), { minLength: 1, maxLength: 30, size: "max" }),
  { seed: 1, numRuns: 4 },
);
const columnsOf = (rows) => ({ x: rows.map(({ x }) => x), w: rows.map(({ w }) => w) });
const record = (fields, name = "r") => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([key, type]) => ({ name: key, type })),
});

describe("Avro", () => {
  test.each(["null", "deflate", "snappy", "zstandard", "bzip2", "xz"])("from fastavro, with %s", async (codec) => {
    const { cells, types } = await read(fixture(`${codec}.avro`));
    const id = "00000000-0000-0000-0000-0000000000ff";
    expect(cells).toEqual(withNulls({ ...SHARED, map: '{"k":1}', size: "L", id, "work.floor": 4 }));
    expect(types).toMatchObject({ flag: "boolean", day: "date", at: "date", time: "number", span: "number" });
  });

  test("keeps every value, wherever the file is cut", async () => {
    for (const rows of TABLES) {
      const file = await avroFile(record({ x: ["null", "double"], w: "string" }), rows, { codec: "deflate" });
      expect((await readAtAnyChunkSize(file, {}, [13, 150])).cells).toEqual(columnsOf(rows));
    }
  });

  test("gives records with long integers exact", async () => {
    const { records, metadata } = await avroRecords(fixture("xz.avro"), "a manifest");
    expect(records).toMatchObject([{ key: 2n ** 63n - 1n, day: -1, home: { floor: 3 } }, { key: null }]);
    expect(metadata["avro.codec"]).toBe("xz");
  });

  test("a record within itself is one cell, up to the limit on nesting", async () => {
    const schema = record({ n: "int", next: ["null", "r"] });
    const chain = (length) => (length === 0 ? null : { n: length, next: chain(length - 1) });
    expect((await read(await avroFile(schema, [chain(2)]))).cells).toEqual({ n: [2], next: ['{"n":1,"next":null}'] });
    expect(await refusal(await avroFile(schema, [chain(40)]), {}, [])).toMatch(/nested more than 32 deep/);
  });
});

describe("Arrow", () => {
  test.each(["uncompressed.feather", "lz4.feather", "zstd.feather", "stream.arrows", "polars.arrow"])(
    "%s",
    async (name) => {
      const { cells } = await readAtAnyChunkSize(fixture(name), {}, [100]);
      expect(cells).toEqual(withNulls({ ...SHARED, "pixels[0]": 0, "pixels[1]": 255 }));
    },
  );

  test("Feather version 1", async () => {
    expect((await readAtAnyChunkSize(fixture("v1.feather"), {}, [100])).cells).toEqual(withNulls(PLAIN));
  });

  test("a stream's dictionaries may grow and be replaced", async () => {
    expect((await readAtAnyChunkSize(fixture("deltas.arrows"), {}, [1, 600])).cells).toEqual({ c: [..."aabaccdc"] });
  });

  test.each(["file", "stream"])("a %s keeps every value, wherever it is cut", async (format) => {
    for (const rows of TABLES) {
      const file = arrowFile(columnsOf(rows), format, { types: { x: float64(), w: dictionary(utf8()) } });
      expect((await readAtAnyChunkSize(file, {}, [1, 900])).cells).toEqual(columnsOf(rows));
    }
  });

  test("nesting has a limit", async () => {
    const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)]);
    expect(await refusal(arrowFile({ deep: [nested(40)] }, "stream"), {}, [])).toMatch(/nested more than 32 deep/);
  });
});

describe("Avro and Arrow", () => {
  test.each(["null.avro", "lz4.feather", "stream.arrows"])("%s is shared among workers", async (name) => {
    expect((await read(fixture(name), { chunkBytes: 20 })).table.blocks).toHaveLength(2);
  });

  test.each(["snappy.avro", "zstd.feather", "stream.arrows"])("%s is read inside an archive", async (name) => {
    const { cells } = await read(gzipSync(await tar({ "year=2024/a": fixture(name) })));
    expect(cells).toMatchObject({ n: [1.5, null], year: [2024, 2024] });
  });

  test("NA is a level in a new file exactly if it was one in training", async () => {
    const trained = (literals) => ({
      hints: { trained: { columns: [{ name: "region", type: "category", literals }] } },
    });
    const { table } = await read(fixture("null.avro"));
    expect(table.columns.find(({ name }) => name === "region").literals).toEqual(["NA"]);
    expect((await read("region,x\nNA,1\nNULL,2\n", trained(["NA"]))).cells.region).toEqual(["NA", null]);
    expect((await read(fixture("null.avro"), trained(undefined))).cells.region).toEqual([null, null]);
  });
});

describe("Excel", () => {
  test.each(["shared.xlsx", "inline.xlsx"])("%s, from XlsxWriter", async (name) => {
    const { cells, warnings } = await readAtAnyChunkSize(fixture(name), {}, [500]);
    expect(cells).toEqual({
      ...withNulls({ day: -1, at: 2.5, time: 3601.5, span: 129_600, paid: 1, twice: 2.468 }),
      name: ['say "hi",\n& go', "C:\\a\rb\\"],
      wait: [1.234, 2],
    });
    expect(warnings).toEqual([expect.stringMatching(/1 line above the table, from .*Orders, by day/)]);
  });

  test("data.sheet chooses among sheets, and a formula without a value is named", async () => {
    const file = fixture("two-sheets.xlsx");
    expect(await refusal(file, {}, [])).toMatch(/has cells in the sheets "First" and "Second". Set data.sheet/);
    expect(await refusal(file, { sheet: "Frist" }, [])).toMatch(/no such sheet. Did you mean "First"/);
    const { cells, warnings } = await read(file, { sheet: "first" });
    expect(cells).toEqual({ a: [1, 2], day: [-1, -1], b: [null, 5] });
    expect(warnings).toEqual([expect.stringMatching(/formulas were saved without their values/)]);
  });

  test("keeps every value", async () => {
    for (const rows of TABLES) {
      const file = workbook([["x", "w"], ...rows.map(({ x, w }) => [x, w])]);
      expect((await read(file, { header: true })).cells).toEqual(columnsOf(rows));
    }
  });

  test("a cell beside the table, far down, is named by its row", async () => {
    const rows = [["a", "b"], ...Array(1200).fill([1, 2]), [1, 2, "note"]];
    expect(await refusal(workbook(rows), {}, [])).toMatch(/row 1202: the row has 3 cells/);
  });

  test("in an archive, a workbook beside other files is read only on request", async () => {
    const book = workbook([["a"], [2]]);
    const both = zip({ "a.csv": "a\n1\n", "a.xlsx": book });
    expect(await read(both)).toMatchObject({ cells: { a: [1] }, warnings: [expect.stringMatching(/data.members/)] });
    expect((await read(both, { members: "*.xlsx" })).cells).toEqual({ a: [2] });
    expect((await read(zip({ "a.xlsx": book, README: "Hello" }))).cells).toEqual({ a: [2] });
  });

  test.each([
    ["General", "number"],
    ["#,##0.00;[Red]-#,##0.00", "number"],
    ["0.00E+00", "number"],
    ["[$-409]mmmm", "date"],
    ["yyyy\\-mm\\-dd\\ hh:mm", "date"],
    ["h:mm AM/PM", "time"],
    ["mm:ss.000", "time"],
    ["[mm]", "time"],
  ])("the format %s shows a %s", (code, kind) => {
    expect(numberKind(164, code)).toBe(kind);
  });

  test.each([
    ["<a>".repeat(40), /nested more than 32 deep/],
    ['<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', /undefined entity/],
    ['<a><row r="9999999999"/></a>', /a row outside the sheet/],
    ['<a><row><c t="s"><v>5</v></c></row></a>', /refers to text that is not there/],
  ])("a sheet that is not sound is refused (%#)", async (sheet, message) => {
    expect(await refusal(workbookOf(sheet), {}, [])).toMatch(message);
  });
});

describe.each(["null.avro", "snappy.avro", "lz4.feather", "stream.arrows", "v1.feather", "shared.xlsx"])(
  "%s",
  (name) => {
    const bytes = fixture(name);

    test("is refused when cut short", async () => {
      for (const length of [100, bytes.length - 11])
        expect(await refusal(bytes.subarray(0, length), {}, [300])).toMatch(/damaged or cut short/);
    });

    test("with wrong bytes is read or gives an input error", async () => {
      const changes = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
      for (const change of fc.sample(changes, { seed: 2, numRuns: 10 })) {
        const changed = Buffer.from(bytes);
        for (const [at, byte] of change) changed[at] = byte;
        await read(changed).catch((error) => {
          if (!(error instanceof InputError)) throw error;
        });
      }
    });

    test("refuses settings that do not apply", async () => {
      expect(await refusal(bytes, { delimiter: ";" }, [])).toMatch(/data.delimiter does not apply/);
      expect(await refusal(bytes, { format: "csv" }, [])).toMatch(/data.format is csv, but/);
    });
  },
);
