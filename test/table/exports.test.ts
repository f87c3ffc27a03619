import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { spelledDate } from "../../shared/table/typing/dates.ts";
import { read, readAtAnyChunkSize, refusal } from "./support.ts";
import { workbook } from "./typed-files.ts";

const legacy = (types) => ({
  hints: { trained: { legacy: true, columns: Object.entries(types).map(([name, type]) => ({ name, type })) } },
});

describe("backslash escapes", () => {
  const WRITERS = {
    Spark: [",", (cell) => (/[",\n]/.test(cell) ? `"${cell.replace(/["\\]/g, "\\$&")}"` : cell)],
    Redshift: ["|", (cell) => cell.replace(/[|\\\n]/g, "\\$&")],
    "Redshift with quotes": ["|", (cell) => `"${cell.replace(/["'|\\\n]/g, "\\$&")}"`],
  };
  const cell = (signs) =>
    fc.array(fc.constantFrom("a", " ", ...signs), { maxLength: 5 }).map((inner) => `w${inner.join("")}z`);
  const tables = (signs, seed) =>
    fc.sample(fc.array(fc.tuple(cell(signs), cell(signs)), { minLength: 6, maxLength: 12 }), {
      seed,
      numRuns: 3,
    });

  describe.each(Object.keys(WRITERS))("as %s writes them", (writer) => {
    const [delimiter, escaped] = WRITERS[writer];
    const text = (rows) =>
      [["a", "n", "b"], ...rows.map(([a, b], n) => [escaped(a), n, escaped(b)])]
        .map((row) => `${row.join(delimiter)}\n`)
        .join("");
    const columns = (rows) => ({ a: rows.map(([a]) => a), n: rows.map((_, n) => n), b: rows.map(([, b]) => b) });

    test("are detected, wherever the file is cut", async () => {
      for (const rows of tables('",|\n', 1))
        expect((await readAtAnyChunkSize(text(rows), {}, [7])).cells).toEqual(columns(rows));
    });

    test("are detected far below the first rows", async () => {
      // Inside quotes, only an escaped quote makes a record malformed.
      for (const late of tables(writer.endsWith("quotes") ? '",' : '",|\n', 2)) {
        const rows = [...Array(120).fill(["wa", "wb"]), ...late];
        expect((await readAtAnyChunkSize(text(rows), {}, [199])).cells).toEqual(columns(rows));
      }
    });

    test("include escaped backslashes", async () => {
      const rows = [
        ['w"|z', 'w\\,"z'],
        ["w|,\\", 'w"|'],
        ["wa", "wb"],
        ["wa", "wb"],
      ];
      for (const options of [{}, { escape: "\\" }])
        expect((await readAtAnyChunkSize(text(rows), options, [5])).cells).toEqual(columns(rows));
    });
  });

  test("Windows paths are read as they are written", async () => {
    const paths = ["C:\\dir\\", "D:\\", "\\\\server\\share\\", "C:\\a b\\new.txt"];
    for (const quote of ["", '"']) {
      const rows = paths.map((path, n) => `${quote}${path}${quote},${n},${quote}${path}${quote}`);
      for (const lineEnd of ["\n", "\r\n"]) {
        const { cells, warnings } = await readAtAnyChunkSize(["a,n,b", ...rows, ""].join(lineEnd), {}, [9]);
        expect({ ...cells, warnings }).toEqual({ a: paths, n: [0, 1, 2, 3], b: paths, warnings: [] });
      }
    }
    expect(await refusal("a,n\nx,1\ny,2\nC:\\dir\\,3,4\n")).toMatch(/line 4: the row has 3 cells/);
  });

  test("data.escape names another character, or none", async () => {
    expect((await read("a,n\nx^,y,1\nz^^,2\n", { escape: "^", quotes: false })).cells.a).toEqual(["x,y", "z^"]);
    expect(await refusal("a,n\nx,1\ny,2\nz\\,z,3\n", { escape: "" })).toMatch(/line 4: the row has 3 cells/);
    expect(await refusal("a,n\nx,1\n", { escape: "ab" }, [])).toMatch(/must be one ASCII sign/);
  });

  test("an escaped line break counts as a line", async () => {
    expect(await refusal("a|n\nx\\\ny|1\nz|2\nz|3\nz|4|5\n", { escape: "\\" })).toMatch(/line 6: the row has 3/);
  });
});

describe("stray quotes in tab-separated text", () => {
  const MESSAGES = [
    '"Keep it, friend',
    "Ok, see you",
    'He said "no',
    '"Yes" she said',
    '"Call me',
    'at 5"',
    "Free, now",
  ];
  const rows = (messages) => messages.map((message, n) => [n % 3 ? "ham" : "spam", message]);
  const text = (lines) => lines.map((cells) => `${cells.join("\t")}\n`).join("");

  test.each([
    ["at the top", rows(MESSAGES)],
    ["far down", rows([...Array(150).fill("Hi, you"), ...MESSAGES.slice(0, 5), "So", ...MESSAGES.slice(5), '"Bye'])],
    ["in the first column", rows(MESSAGES).map(([label, message]) => [message, label])],
  ])("%s are text, with a warning", async (_, lines) => {
    const { cells, warnings } = await readAtAnyChunkSize(text(lines), {}, [lines.length + 4]);
    expect(cells).toEqual({ c1: lines.map(([first]) => first), c2: lines.map(([, second]) => second) });
    expect(warnings).toEqual([expect.stringMatching(/were taken as text/)]);
  });

  test("a quoted cell may still hold tabs and line breaks", async () => {
    const { cells, warnings } = await read('n\tnote\n1\t"one\ntwo\tthree"\n2\t"a\nb\nc"\n');
    expect({ ...cells, warnings }).toEqual({ n: [1, 2], note: ["one\ntwo\tthree", "a\nb\nc"], warnings: [] });
  });

  test("data.quotes: true makes them an error", async () => {
    expect(await refusal(text(rows(MESSAGES)), { quotes: true }, [])).toMatch(/a quote opens a cell/);
  });
});

describe("exports of warehouses and logs", () => {
  test("Ctrl-A parts cells, and \\N and \\\\N are missing", async () => {
    const text = "1\x01a,b\x01\\N\n\\N\x01c,d\x012\n3\x01\\\\N\x01\\\\N\n";
    for (const delimiter of [undefined, "\\001", "\\u0001", "^A"]) {
      const { cells, warnings } = await read(gzipSync(text), { delimiter });
      expect({ ...cells, warnings }).toEqual({
        c1: [1, null, 3],
        c2: ["a,b", "c,d", null],
        c3: [null, 2, null],
        warnings: [],
      });
    }
  });

  test.each(["\t", " "])("#Fields: names the columns of a log parted by %j", async (delimiter) => {
    const top = "#Version: 1.0\n#Fields: sc-bytes cs(Host)\n";
    const log = `${top}1${delimiter}a\n${top}2${delimiter}b\n`;
    const { cells, warnings } = await readAtAnyChunkSize(log);
    expect({ ...cells, warnings }).toEqual({ "sc-bytes": [1, 2], "cs(Host)": ["a", "b"], warnings: [] });
    expect(await refusal(`${log}#Fields: cs(Host) sc-bytes\n`)).toMatch(/line 7: the row has/);
  });

  test("a config that knows a log's columns by their places keeps them", async () => {
    const { cells } = await read("#Version: 1.0\n#Fields: x y\n1\t2\n3\t4\n", { hints: { named: ["c2"] } });
    expect(cells).toEqual({ c1: [1, 3], c2: [2, 4] });
  });
});

describe("JSON", () => {
  const ROWS = [
    { a: 1, s: '}{"\\' },
    { a: 2, s: "]" },
    { a: 3, s: "x" },
  ];
  const [first, second, third] = ROWS.map((row) => JSON.stringify(row));
  const CELLS = { a: [1, 2, 3], s: ROWS.map(({ s }) => s) };

  test.each([
    ["objects without line ends", first + second + third],
    ["lines of which some hold several objects", `${first}\n${second}${third}\n`],
    ["an array under a key", JSON.stringify({ Records: ROWS })],
    ["an indented array among other keys", JSON.stringify({ n: { a: [] }, data: ROWS, next: "]" }, null, 1)],
    [
      "files of which one has no rows",
      { 1: '{"Records": []}', 2: `{"Records":[${first}]}`, 3: `{"Records":[${second},${third}]}` },
    ],
  ])("%s", async (_, content) => {
    expect((await readAtAnyChunkSize(content, {}, [11])).cells).toEqual(CELLS);
  });

  test("one line may be longer than the limit on a row", async () => {
    const rows = Array(9).fill(JSON.stringify({ a: 1, pad: "x".repeat(2 ** 20) }));
    for (const text of [rows.join(""), `{"rows":[${rows}],"count":9}`]) expect((await read(text)).table.rows).toBe(9);
  });

  test("two arrays of objects are refused, and a single row that holds one stays a row", async () => {
    expect(await refusal(JSON.stringify({ x: ROWS, y: ROWS }), {}, [])).toMatch(/rows under "x" and "y"/);
    const order = (id) => `${JSON.stringify({ id, items: [{ sku: 1 }] })}\n`;
    expect((await read({ a: order(1) + order(2), b: order(3) })).cells.id).toEqual([1, 2, 3]);
    expect((await read(order(1), { hints: { named: ["id"] } })).cells.id).toEqual([1]);
  });

  test("keys that differ only in case are one column, unless a record has both", async () => {
    const mixed = '{"X1": 1, "u": {"Id": 1}}\n{"x1": 2, "U": {"id": 2}}\n';
    expect((await readAtAnyChunkSize(mixed)).cells).toEqual({ X1: [1, 2], "u.Id": [1, 2] });
    expect((await readAtAnyChunkSize('{"a": 1}\n{"A": 2}\n{"a": 3, "A": 4}\n')).cells).toEqual({
      a: [1, null, 3],
      A: [null, 2, 4],
    });
  });
});

describe("below the table", () => {
  const ROWS = "city,x,y\nlima,1,10\noslo,2,20\npune,3,30\n";

  test.each([
    ["Total,,60\n", 1],
    ['"Grand Total",6,"60.0"', 1],
    [",6,60\r\n\r\n", 1],
    ["Subtotal,,60\nTotal,6,60\n", 2],
    ["all cities,Sum,60\n", 1],
    ["\n(3 rows)\n", 1],
    ["TOTAL:,6,60\n,,\nSource: our own books,,\n", 2],
    ["\n(3 rows affected)\n\nCompletion time: noon\n", 2],
  ])("%j is left out, counted and named", async (footer, totals) => {
    const { cells, table, warnings } = await readAtAnyChunkSize(ROWS + footer, {}, [1, 9]);
    expect(cells.y).toEqual([10, 20, 30]);
    expect(table.dropped).toEqual({ totals });
    expect(warnings).toEqual([expect.stringMatching(/data: left out \d lines? below the table, from ".+", as totals/)]);
  });

  test.each([
    ["a company", `${ROWS}Total,2,25\n`],
    ["a level", "sex,x,y\nMale,1,1\nTotal,2,2\nMale,1,1\nTotal,4,4\n"],
    ["a row without a name", `${ROWS},5,60\n`],
    ["a row with only a name", `${ROWS}\nNew York,,\n`],
  ])("%s stays", async (_, text) => {
    expect((await read(text)).table).toMatchObject({ rows: 4, dropped: {} });
  });

  test("of a long file, a packed file and a sheet", async () => {
    const text = `x,y\n${"1,2\n".repeat(40_000)}Total,80000\n`;
    const sheet = workbook([
      ["x", "y"],
      [1, 2],
      [1, 2],
      ["Total", 4],
    ]);
    const { table } = await readAtAnyChunkSize({ a: text, b: gzipSync(text), c: sheet }, {}, [50_000]);
    expect(table).toMatchObject({ rows: 80_002, dropped: { totals: 3 } });
  });

  test("data.skipFooter: false keeps it", async () => {
    expect((await read(`${ROWS}Total,,60\n`, { skipFooter: false })).table.rows).toBe(4);
  });
});

describe("time zones", () => {
  // From Python's zoneinfo, with fold=0.
  test.each([
    ["2024-01-01 03:04:05.000 America/New_York", "2024-01-01T08:04:05Z"],
    ["2024-07-01 03:04:05 America/New_York", "2024-07-01T07:04:05Z"],
    ["2024-03-10 02:30:00 America/New_York", "2024-03-10T07:30:00Z"],
    ["2024-03-10 03:30:00 America/New_York", "2024-03-10T07:30:00Z"],
    ["2024-11-03 01:30:00 America/New_York", "2024-11-03T05:30:00Z"],
    ["2024-01-01 03:04 Asia/Kathmandu", "2023-12-31T21:19:00Z"],
    ["2024-01-01 03:04:05 PST", "2024-01-01T11:04:05Z"],
    ["1/31/2024 3:04 PM CEST", "2024-01-31T13:04:00Z"],
    ["2024-01-01 03:04:05 +0000 UTC", "2024-01-01T03:04:05Z"],
    ["2024-01-01T03:04:05+01:00[Europe/Paris]", "2024-01-01T02:04:05Z"],
    ["20240101T030405Z", "2024-01-01T03:04:05Z"],
    ["01/Jan/2024:03:04:05 -0130", "2024-01-01T04:34:05Z"],
    ["Mon Jan 01 03:04:05 EST 2024", "2024-01-01T08:04:05Z"],
  ])("%s is %s", (text, instant) => {
    expect(spelledDate(text).mdy).toBe(Date.parse(instant) / 86_400_000);
  });

  test.each(["2024-01-01 03:04:05 Mars/Olympus", "2024-01-01 03:04 meeting"])("%s is no date", (text) => {
    expect(spelledDate(text)).toBeUndefined();
  });
});

describe("levels", () => {
  const TEXT = "zone\n1\n1.0\n1.00\n-2.0\n1.10\n007.0\n1.000\ncafe\u0301\ncaf\u00e9\n";

  test("one code or word in two spellings is one level", async () => {
    const { cells } = await readAtAnyChunkSize(TEXT, { types: { zone: "category" } }, [7]);
    expect(cells.zone).toEqual(["1", "1", "1", "-2", "1.10", "007.0", "1.000", "caf\u00e9", "caf\u00e9"]);
  });

  test("text, and a model of format 1, keep them apart", async () => {
    for (const options of [{ types: { zone: "text" } }, legacy({ zone: "category" })])
      expect((await read(TEXT, options)).cells.zone).toEqual(TEXT.split("\n").slice(1, -1));
  });
});
