import fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { narrow } from "../../shared/kernels/narrow.ts";
import { readAtAnyChunkSize } from "./support.ts";

const parquet = ([type, ...data]) => new Uint8Array(parquetWriteBuffer({ columnData: [{ name: "x", type, data }] }));

/** A Parquet file for each list of a type and values. */
async function read(files, options) {
  const named = Object.fromEntries(files.map((file, place) => [`${"abc"[place]}.parquet`, parquet(file)]));
  const { types, cells, warnings } = await readAtAnyChunkSize(named, options, [1]);
  return { type: types.x, cells: cells.x, warnings };
}
const warning = (cause, type) => [expect.stringMatching(new RegExp(`${cause}.* read as a ${type}\\. .*data\\.types`))];

const [DOUBLES, WHOLE_TEXT] = [
  ["DOUBLE", 10, 12],
  ["STRING", null, "11"],
];
const [BOOLEANS, FLAGS] = [
  ["BOOLEAN", true, false],
  ["INT32", 0, 1, null],
];

test("numbers that one file stores as text are numbers, whichever file comes first", async () => {
  const warnings = (file) => warning(`text in some files, such as "11" \\(.*${file}.parquet, row 2\\)`, "number");
  expect(await read([DOUBLES, WHOLE_TEXT])).toEqual({
    type: "number",
    cells: [10, 12, null, 11],
    warnings: warnings("b"),
  });
  expect(await read([WHOLE_TEXT, DOUBLES])).toEqual({
    type: "number",
    cells: [null, 11, 10, 12],
    warnings: warnings("a"),
  });
});

test("a file that types a column of nothing but nulls as text changes nothing", async () => {
  expect(await read([DOUBLES, ["STRING", null]])).toEqual({ type: "number", cells: [10, 12, null], warnings: [] });
});

test("words in one file make a category, with a warning that names the file", async () => {
  expect(await read([DOUBLES, ["STRING", "low", "high"]])).toEqual({
    type: "category",
    cells: ["10", "12", "low", "high"],
    warnings: warning("b.parquet", "category"),
  });
});

test("text is numbers if it holds only decimals, and stays a category if it may hold codes", async () => {
  expect(await read([["STRING", "10.25", "9", "-"]])).toMatchObject({ type: "number", cells: [10.25, 9, null] });
  expect(await read([["STRING", "00601", "10001"]])).toEqual({
    type: "category",
    cells: ["00601", "10001"],
    warnings: warning("stored as text.*a.parquet", "category"),
  });
  const diagnoses = ["STRING", "V45.1", ...Array.from({ length: 40 }, (_, code) => `${250 + code}.1`)];
  expect(await read([diagnoses])).toMatchObject({ type: "category", warnings: [] });
});

test("true and false in one file and 1 and 0 in another are one boolean", async () => {
  const expected = { type: "boolean", cells: [1, 0, 0, 1, null], warnings: warning("a.parquet", "boolean") };
  expect(await read([BOOLEANS, FLAGS])).toEqual(expected);
  const text = await readAtAnyChunkSize({ "a.csv": "x,y\n1,5\n0,5\n", "b.csv": "x,y\nTRUE,5\nfalse,5\n" });
  expect([text.types.x, text.cells.x]).toEqual(["boolean", [1, 0, 1, 0]]);
});

test("other numbers or words beside booleans make a category", async () => {
  expect(await read([BOOLEANS, ["INT32", 0, 2]])).toMatchObject({
    type: "category",
    warnings: warning("different types.*a.parquet", "category"),
  });
  expect((await readAtAnyChunkSize("x,y\nyes,5\nno,5\n0,5\n")).types.x).toBe("category");
});

test("a model that was trained on these columns as categories keeps its levels", async () => {
  const hints = { trained: { columns: [{ name: "x", type: "category" }], legacy: true } };
  expect(await read([BOOLEANS, FLAGS], { hints })).toMatchObject({
    cells: ["true", "false", "0", "1", null],
    warnings: [],
  });
  expect(await read([DOUBLES, WHOLE_TEXT], { hints })).toMatchObject({ cells: ["10", "12", null, "11"], warnings: [] });
});

test("flags are told from other numbers in every encoding", () => {
  const value = fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom(0, 1, Number.NaN) },
    fc.constantFrom(2, -1, 0.5, 257, Math.PI),
  );
  const check = (values) => {
    expect(narrow(Float64Array.from(values)).binary).toBe(values.every((one) => [0, 1, Number.NaN].includes(one)));
  };
  fc.assert(fc.property(fc.array(value, { minLength: 1, maxLength: 20 }), check), { seed: 1, numRuns: 500 });
});
