import { describe, expect, test } from "vitest";
import { read, readAtAnyChunkSize, refusal } from "./support.ts";

const column = (cells, delimiter = ";") =>
  `i${delimiter}v\n${cells.map((cell, i) => `${i}${delimiter}${cell}\n`).join("")}`;
const numbers = (length) => Array.from({ length }, (_, i) => i);
const LONG = 60_000;

/** Puts `rare` where the samples behind the first guess do not look. */
const hidden = (usual, rare) => [...Array(LONG).fill(usual), rare, ...Array(LONG / 2).fill(usual)];

describe("a column's type", () => {
  test.each([
    [["1", "NA", "N/A", "NaN", "null", "?", ""], "number", [1, null, null, null, null, null, null]],
    [["", "NA"], "number", [null, null]],
    [["inf", "-Infinity", "1e999", "-0", "-0.0"], "number", [Infinity, -Infinity, Infinity, 0, 0]],
    [["1,234", "5,5"], "number", [1.234, 5.5]],
    [["1,234", "5.5"], "number", [1234, 5.5]],
    [["1.234", "1.234.567"], "number", [1234, 1234567]],
    [["1 234", "1'234.5", "12,34,567"], "number", [1234, 1234.5, 1234567]],
    [["TRUE", "false", "", "Yes", "no", "T", "F"], "boolean", [1, 0, null, 1, 0, 1, 0]],
    [["yes", "no", "maybe"], "category", ["yes", "no", "maybe"]],
    [["M", "F"], "category", ["M", "F"]],
    [["00600", "5416", "52M1", "NA"], "category", ["00600", "5416", "52M1", null]],
    [["287130e0", "12345678"], "category", ["287130e0", "12345678"]],
    [["9007199254740993", "1"], "category", ["9007199254740993", "1"]],
    [["-9007199254740993", "1"], "category", ["-9007199254740993", "1"]],
    [["9007199254740991", "1"], "number", [9007199254740991, 1]],
    [["1970-01-02", "2000/03/01", "1970-01-01T12:00:00Z", "1970-01-01 03:00+03:00"], "date", [1, 11017, 0.5, 0]],
    [["2 Jan 1970", "02-Jan-70", "January 2, 1970", "Fri, 02 Jan 1970 6:00 PM"], "date", [1, 1, 1, 1.75]],
    [["01/02/1970", "13/01/1970"], "date", [31, 12]],
    [["01/02/1970", "1/13/70"], "date", [1, 12]],
    [["1.2.10", "1.3.11"], "category", ["1.2.10", "1.3.11"]],
  ])("%j is a %s", async (cells, type, values) => {
    const found = await readAtAnyChunkSize(column(cells), { header: true }, [1, 16]);
    expect([found.types.v, found.cells.v]).toEqual([type, values]);
    expect(found.table.columns[1].missing).toBe(values.filter((value) => value === null).length);
  });

  test("a boolean remembers its spellings", async () => {
    expect((await read(column(["Yes", "No", "true"]))).table.columns[1].labels).toEqual(["No", "Yes"]);
  });

  test("values after a long empty start are kept, without a second reading", async () => {
    for (const [late, type] of [
      ["4.5", "number"],
      ["word", "category"],
      ["2020-01-01", "date"],
    ]) {
      const { types, table, usage } = await read(column(hidden("", late)));
      expect([types.v, table.columns[1].missing, usage.rereadChunks]).toEqual([type, 1.5 * LONG, 0]);
    }
  });

  test("a late code makes a category of all rows, as they were written", async () => {
    const { types, cells, warnings, usage } = await read(column(hidden("007", "52M1")));
    expect([types.v, cells.v[0], cells.v[LONG]]).toEqual(["category", "007", "52M1"]);
    expect(warnings.join()).toMatch(/"v" was read as a category.*"52M1" \(.*line 60002\).*data.types/);
    expect([usage.passes, usage.rereadChunks]).toEqual([1, 1]);
  });

  test("only the chunks that guessed wrongly are read again", async () => {
    const cells = hidden("", "007").with(1.4 * LONG, "52M1");
    const found = await read(column(cells), { chunkBytes: 100_000 });
    expect([found.cells.v[LONG], found.usage.rereadChunks]).toEqual(["007", 1]);
  });

  test("a late decimal comma decides how earlier cells are read", async () => {
    const { cells } = await read(column(hidden("1.500", "2,5")), { chunkBytes: 200_000 });
    expect([cells.v[0], cells.v[LONG]]).toEqual([1500, 2.5]);
  });

  test("words at the head do not make a category of a number column", async () => {
    const { types, cells } = await read(column([...Array(900).fill("x".repeat(300)), ...numbers(LONG)]), {
      header: true,
    });
    expect([types.v, cells.v[0], cells.v[901]]).toEqual(["number", null, 1]);
  });
});

describe("stray words among numbers", () => {
  const text = column([...numbers(50), "oops", ...numbers(50), "#DIV/0!", "oops"]);

  test("are missing, and the warning says where they are", async () => {
    const { table, warnings } = await readAtAnyChunkSize(text, {}, [50]);
    expect(table.columns[1]).toEqual({ name: "v", type: "number", missing: 3 });
    expect(warnings).toHaveLength(1);
    expect(warnings[0]).toMatch(
      /3 cells.*missing: "oops" \(.*data, line 52\) and "#DIV\/0!" \(.*line 103\).*data.missing/,
    );
  });

  test("are settled by data.missing or data.types, and do not trouble a job without the column", async () => {
    expect((await read(text, { missing: ["oops", "#DIV/0!"] })).warnings).toEqual([]);
    expect((await read(text, { types: { v: "category" } })).cells.v[50]).toBe("oops");
    expect((await read(text, { hints: { wanted: ["i"] } })).warnings).toEqual([]);
    expect((await read(text, { hints: { unwanted: ["v*"] } })).warnings).toEqual([]);
    expect((await read(text, { hints: { unwanted: ["v*"], named: ["v"] } })).warnings).toHaveLength(1);
  });

  test("make a category if they are many, with a warning while numbers are the most", async () => {
    const { types, warnings } = await read(column([...numbers(20), ...Array(5).fill("low")]));
    expect(types.v).toBe("category");
    expect(warnings.join()).toMatch(/most of its cells are numbers.*"low"/);
  });
});

describe("what the cells leave open", () => {
  test("day and month", async () => {
    const text = column(["01/02/1970", "03/04/1970"]);
    expect(await refusal(text)).toMatch(/"v".*cannot be told apart.*"01\/02\/1970" \(.*line 2\).*data.dateOrder/);
    expect((await read(text, { dateOrder: "dmy" })).cells.v).toEqual([31, 92]);
    expect(await refusal(column(["13/01/1970", "01/13/1970"]))).toMatch(/day first.*month first/);
  });

  test("a comma before three digits", async () => {
    const text = column(["1,234", "12"]);
    expect(await refusal(text)).toMatch(/"1,234" \(.*line 2\).*data.decimal/);
    expect((await read(text, { decimal: "," })).cells.v).toEqual([1.234, 12]);
    expect((await read("a;v\n0,5;1,234\n")).cells.v).toEqual([1.234]);
    const { cells, warnings } = await read(column(['"1,234"', "12"], ","));
    expect(cells.v).toEqual([1234, 12]);
    expect(warnings.join()).toMatch(/data.decimal/);
  });
});

describe("settings", () => {
  test("types take names and globs, and a name wins", async () => {
    const text = "a1,a2,b,d,t\n01,02,1,19700103, NA \n";
    const { cells } = await read(text, {
      types: { a2: "number", "a*": "category", B: "boolean", d: "date", t: "text" },
    });
    expect(cells).toEqual({ a1: ["01"], a2: [2], b: [1], d: [2], t: ["NA"] });
    expect(await refusal(text, { types: { a3: "category" } }, [])).toMatch(/data.types names "a3".*Did you mean/);
  });

  test("a given type holds for a column that only a middle file has", async () => {
    const words = `i,v\n${numbers(200)
      .map((i) => `1,w${i}\n`)
      .join("")}1,5\n`;
    const { cells } = await read({ 1: "i\n1\n", 2: words, 3: "i\n1\n" }, { types: { v: "number" } });
    expect(cells.v.filter((cell) => cell !== null)).toEqual([5]);
  });

  test("long integers are rounded only on request, and with a warning", async () => {
    const { cells, warnings } = await read(column(["9007199254740993"]), { types: { v: "number" } });
    expect(cells.v).toEqual([9007199254740992]);
    expect(warnings.join()).toMatch(/too long.*rounded/);
  });

  test("missing markers match numbers by value and words by spelling", async () => {
    const text = "i,x,c\n-999,-999.0,none given\n1,2.5,-999\n2,-999,a\n";
    const { cells } = await readAtAnyChunkSize(text, { missing: [-999, "none given"] });
    expect(cells).toEqual({ i: [null, 1, 2], x: [null, 2.5, null], c: [null, null, "a"] });
  });
});
