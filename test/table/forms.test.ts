import { describe, expect, test } from "vitest";
import { verbatimName } from "../../shared/table/index.ts";
import { read, readAtAnyChunkSize, refusal } from "./support.ts";

const CLEAN = { city: ["Köln", "Paris", "Oslo"], n: [1, 20, 300], x: [0.5, -1.25, 1234.5] };
const ROWS = ["city,n,x", "Köln,1,0.5", "Paris,20,-1.25", "Oslo,300,1234.5"];
const TEXT = `${ROWS.join("\n")}\n`;
const utf16 = (text) => Buffer.from(text, "utf16le");

describe("an ordinary file reads like a clean one", () => {
  test.each(
    Object.entries({
      clean: TEXT,
      "no final line end": TEXT.trim(),
      CRLF: TEXT.replaceAll("\n", "\r\n"),
      "bare CR": TEXT.replaceAll("\n", "\r"),
      "doubled CR": TEXT.replaceAll("\n", "\r\r\n"),
      tabs: TEXT.replaceAll(",", "\t"),
      pipes: TEXT.replaceAll(",", "|"),
      "runs of spaces": `  ${TEXT.replaceAll(",", "   ").replaceAll("\n", " \n ")}`,
      "semicolons and decimal commas": TEXT.replaceAll(",", ";").replaceAll(".", ","),
      "UTF-8 mark": `\ufeff${TEXT}`,
      "UTF-16LE": utf16(`\ufeff${TEXT}`),
      "UTF-16BE": utf16(`\ufeff${TEXT}`).swap16(),
      "UTF-16 without a mark": utf16(TEXT),
      "Windows-1252": Buffer.from(TEXT, "latin1"),
      "blank and empty rows": `\n${ROWS.join("\n\n,,\n")}\n \n,,\n`,
      "a title": `Sales in 2024\n\n${TEXT}`,
      "a padded title": `Sales in 2024,,\n,,\n${TEXT}`,
      "a row that groups the columns": `,Amounts,\n${TEXT}`,
      "full-width digits": TEXT.replace("300", "３００"),
      comments: `# made by a tool, version 2, today\n# units: kg\n${TEXT}`,
      "sep=": `sep=;\r\n${TEXT.replaceAll(",", ";")}`,
      "trailing delimiters": TEXT.replaceAll("\n", ",\n"),
      "trailing delimiters on rows only": `${ROWS[0]}\n${ROWS.slice(1).join(",\n")},\n`,
      "trailing delimiters on the header only": TEXT.replace("\n", ",,\n"),
      "spaces around cells": TEXT.replaceAll(",", " , "),
      "all quoted": TEXT.replace(/[^,\n]+/g, '"$&"'),
      "spaces around quotes": TEXT.replace(/[^,\n]+/g, ' "$&" '),
      "a repeated header": `${ROWS.slice(0, 2).join("\n")}\n${ROWS[0]}\n${ROWS.slice(2).join("\n")}`,
      "padding, signs and exponents": "city,n,x\nKöln,0000000001,.5\nParis,+20,-125e-2\nOslo,3E2,1234.50\n",
      "currency, percent and thousands": 'city,n,x\nKöln,1%,$0.50\nParis,20 %,($1.25)\nOslo,300%,"$1,234.50"\n',
      "European currency": "city;n;x\nKöln;1;0,50 €\nParis;20;−1,25\u00a0€\nOslo;300;1.234,50 €\n",
    }),
  )("%s", async (_, content) => {
    expect((await readAtAnyChunkSize(content)).cells).toEqual(CLEAN);
  });

  test("Windows-1252 is not Latin-1, and a guess at it is told", async () => {
    const { cells, warnings } = await read(Buffer.from("a,b\n1,x\n2,\x80 \x93q\x94\n", "latin1"));
    expect(cells.b).toEqual(["x", "€ “q”"]);
    expect(warnings.join()).toMatch(/Windows-1252.*line 3.*data.encoding/);
  });

  test("rows are found after more empty lines than the head holds", async () => {
    expect((await read(" ,,\n".repeat(40_000) + TEXT)).cells).toEqual(CLEAN);
  });

  test("a stray byte or NUL spoils nothing around it", async () => {
    const stray = Buffer.concat([Buffer.from(`${TEXT}Köln\0`), Buffer.of(0xe9), Buffer.from(",1,1\n")]);
    expect((await read(stray)).cells.city).toEqual([...CLEAN.city, "Köln\0é"]);
  });

  test("a stated encoding is used, and checked", async () => {
    const polish = Buffer.from("a,b\n1,\xb3\xf3d\xbc\n", "latin1");
    expect((await read(polish, { encoding: "iso-8859-2" })).cells.b).toEqual(["łódź"]);
    const japanese = Buffer.from("a|b\n1|\x83\x7c\n", "latin1");
    expect((await read(japanese, { encoding: "shift_jis" })).cells.b).toEqual(["ポ"]);
    expect(await refusal(polish, { encoding: "utf-8" })).toMatch(/line 2: .*not valid UTF-8/);
    expect(await refusal(polish, { encoding: "klingon" })).toMatch(/data.encoding is "klingon"/);
  });
});

describe("quotes", () => {
  test("a quoted cell keeps its delimiters, quotes and line breaks", async () => {
    const { cells } = await readAtAnyChunkSize('a,b\n1,"x,""y"""\n2,"p\r\n3,q\n4,r"\n5,""\n6,"\n7,s\n"\n');
    expect(cells).toEqual({ a: [1, 2, 5, 6], b: ['x,"y"', "p\r\n3,q\n4,r", null, "\n7,s\n"] });
  });

  test("a quote inside a cell is a character", async () => {
    const { cells } = await readAtAnyChunkSize('a,b\n1,5" disk\n2,"Big" Joe\n3,7" disk\n');
    expect(cells.b).toEqual(['5" disk', '"Big" Joe', '7" disk']);
  });

  test("an unclosed quote does not swallow the rows up to the next quote", async () => {
    const text = 'a,b\n1,x\n2,"open\n3,y\n4,"z"\n5,"last\n6,w\n';
    expect(await refusal(text)).toMatch(/line 3: a quote opens a cell and is not closed.*data.quotes/);
    expect((await readAtAnyChunkSize(text, { badRows: "skip" })).cells.a).toEqual([1, 3, 4, 6]);
    expect((await read(text, { quotes: false })).cells.b).toEqual(["x", '"open', "y", '"z"', '"last', "w"]);
  });
});

describe("headers", () => {
  const namesIn = async (content, options) => (await read(content, options)).table.columns.map(({ name }) => name);

  test.each([
    ["1,2\n3,4\n", ["c1", "c2"]],
    ["1,2,\n3,4,\n", ["c1", "c2"]],
    ["Title,,,\n1,2,3,4\n5,6,7,8\n", ["c1", "c2", "c3", "c4"]],
    ["x,1\ny,2\n", ["c1", "c2"]],
    ["NA,1\n2,2\n", ["c1", "c2"]],
    ["red,big\nred,small\n", ["c1", "c2"]],
    ["colour,size\nred,big\n", ["colour", "size"]],
    ["t,f\n1,2\n", ["t", "f"]],
    ["country,2019,2020\nPeru,5,7\n", ["country", "2019", "2020"]],
    ["0,1,2\n0.5,7,1\n", ["0", "1", "2"]],
    ["a,a,,a_2\n1,2,3,4\n", ["a", "a_3", "c3", "a_2"]],
    ["__proto__,constructor\n1,2\n", ["__proto__", "constructor"]],
    ['"two\nlines", b \n1,2\n', ["two\nlines", "b"]],
    ["#id,x\n1,2\n", ["#id", "x"]],
    ["full name\nAda Lovelace\nAlan Turing\n", ["full name"]],
    ["price\n1,5\n2,25\n", ["price"]],
    ["1,5;2,5\n3,5;4,5\n", ["c1", "c2"]],
    ["a,tags\n1,x;y\n2,z;w\n", ["a", "tags"]],
  ])("%j has the columns %j", async (content, names) => {
    expect(await namesIn(content)).toEqual(names);
  });

  test("settings and names in the config overrule the guess", async () => {
    expect(await namesIn("5,9\n1,2\n", { header: true })).toEqual(["5", "9"]);
    expect((await read("a,b\nc,d\n", { header: false })).cells).toEqual({ c1: ["a", "c"], c2: ["b", "d"] });
    expect((await read("a,b\n1,2\n", { columns: ["p", "q"] })).cells).toEqual({ p: [1], q: [2] });
    expect((await read("junk,junk\np,q\n1,2\n", { skipRows: 1 })).cells).toEqual({ p: [1], q: [2] });
    expect(await namesIn("yes,kind\nyes,kind2\n", { hints: { named: ["KIND"] } })).toEqual(["yes", "kind"]);
    expect(await refusal("1,2,3\n", { columns: ["p", "q"] })).toMatch(/3 columns, but data.columns names 2/);
  });

  test.each([",x\n0,5\n1,6\n", '"","x"\n"1",5\n"2",6\n', '"x" "y"\n"1" 5 1\n"2" 6 1\n'])(
    "the row index in %j is marked",
    async (content) => {
      const { table, cells } = await read(content);
      expect(table.columns.filter((column) => column.rowIndex)).toEqual([table.columns[0]]);
      expect(cells.x).toEqual([5, 6]);
    },
  );
});

describe("malformed rows", () => {
  const text = 'a,b,c\r\n1,"two\nlines",3\r\n\r\n4,5\r\n6,7,8\r\n9,10,11,12\r\n';

  test("the first one fails the run, with its physical line", async () => {
    expect(await refusal(text)).toMatch(/data, line 5: the row has 2 cells, but the header has 3.*data.badRows/);
  });

  test("skipped ones are counted and listed", async () => {
    const { table, cells } = await readAtAnyChunkSize(text, { badRows: "skip" });
    expect(cells.a).toEqual([1, 6]);
    expect(table.dropped).toEqual({ malformed: 2 });
    expect(table.warnings.join()).toMatch(/Skipped 2 malformed rows.*line 5.*line 7: the row has 4 cells/);
  });

  test.each(["a,b,c\n1,2\n3,4\n", "a,b\n1,2,5\n3,4,5\n", "a,b,c\n1\n3,4,5\n"])(
    "%j is not explained away",
    async (bad) => {
      expect(await refusal(bad)).toMatch(/line 2: the row has/);
    },
  );

  test.each(["a,b\n", "\n \n", "\ufeff"])("%j has no rows", async (empty) => {
    expect(await refusal(empty)).toMatch(/holds no rows of data/);
  });
});

describe("for a trained model", () => {
  const column = (name, type, more) => ({ name, type, ...more });
  const trained = { columns: [column("y", "number"), column("zip", "category"), column("x", "number")], target: "y" };

  test("a file without a header takes the trained names and types, less the target if one short", async () => {
    expect((await read("1,00600,2\n", { hints: { trained } })).cells).toEqual({ y: [1], zip: ["00600"], x: [2] });
    expect((await read("00600,2\n", { hints: { trained } })).cells).toEqual({ zip: ["00600"], x: [2] });
    expect((await read("1,zip,2\n", { hints: { trained } })).cells.zip).toEqual(["zip"]);
    expect((await read("X,Zip\n2,7\n", { hints: { trained } })).cells).toEqual({ x: [2], zip: ["7"] });
    expect(await refusal("1,2,3,4\n", { hints: { trained } })).toMatch(/4 columns, but the training data had 3/);
  });

  test("empty rows are rows, and so are inner blank lines of one column", async () => {
    const options = { hints: { trained } };
    expect((await readAtAnyChunkSize("zip,x\n1,2\n,\n\n3,4\n", options)).cells.x).toEqual([2, null, 4]);
    expect((await readAtAnyChunkSize("x\n1\n\n\n2\n\n\n", options)).cells.x).toEqual([1, null, null, 2]);
  });

  test("kept columns come as written, beside their values", async () => {
    const { cells } = await readAtAnyChunkSize("id,x\n00123,1.50\nNA,2\n", { hints: { verbatim: ["ID", "x*"] } });
    expect(cells).toEqual({
      id: [123, null],
      x: [1.5, 2],
      [verbatimName("id")]: ["00123", "NA"],
      [verbatimName("x")]: ["1.50", "2"],
    });
  });

  test("what a few cells leave open is read as in training", async () => {
    const columns = [column("x", "number", { decimal: "," }), column("day", "date", { dateOrder: "dmy" })];
    const { cells } = await read("x;day\n1,234;01/02/1970\n", { hints: { trained: { columns } } });
    expect(cells).toEqual({ x: [1.234], day: [31] });
  });

  test.each([
    [",", "x,z\n1.234,1\n"],
    [",", "x;z\n1.234;0.5\n"],
    [".", "x;z\n1,234;0,5\n"],
  ])("a training mark of %j gives way to the file %j, with a warning", async (decimal, text) => {
    const columns = [column("x", "number", { decimal }), column("z", "number")];
    const { cells, table } = await read(text, { hints: { trained: { columns } } });
    expect(cells.x).toEqual([1.234]);
    expect(table.warnings.join()).toMatch(/"x".*a little over 1/);
  });
});
