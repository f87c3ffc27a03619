// Chunks under 64 KiB go through JSON.parse, and longer ones through the kernel, so any cut checks one against the other.
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { Scanner } from "../../shared/kernels/scanner.ts";
import { read, readAtAnyChunkSize, refusal } from "./support.ts";

const SMALL = [40_000];
const PADDING = "p".repeat(150);
const tokens = (...spellings) => fc.constantFrom(...spellings);
const quoted = fc
  .array(tokens("a", " ", "é", "\\u00e9", "\\n", '\\"', "\\\\", "\\/", "\\\\N", "NA", "1.0", "\u00a0", "}"), {
    maxLength: 3,
  })
  .map((parts) => `"${parts.join("")}"`);
const VALUES = {
  whole: fc.oneof(fc.integer().map(String), tokens("null", "0", "-999")),
  "a real number": fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => String(value + 0)),
    tokens("1.250", "2E+3", "1.5e3", "NaN", "12345678901234567890", "0.1234567890123456789012"),
  ),
  wörd: fc.oneof(quoted, tokens("7", "null", "true")),
  note: quoted,
  flag: tokens("true", "false", "null"),
  day: tokens('"2024-01-31"', '"2024-02-01T10:00:00Z"', '"NA"'),
};
const LINE = fc
  .tuple(fc.record(VALUES), fc.shuffledSubarray(Object.keys(VALUES)), tokens("", " "), tokens("\n", "\r\n", "\n\n"))
  .map(([row, keys, space, end]) => {
    const members = keys.map((key) => `,${space}"${key}":${space}${row[key]}`);
    return `{"pad":"${PADDING}"${members.join("")}${space}}${end}`;
  });
const lines = (seed) => fc.sample(LINE, { seed, numRuns: 600 }).join("");
const USUAL = `{"a":1,"s":"${PADDING}"}\n`.repeat(1000);

test.each([1, 2, 3])("the kernel reads flat lines as JSON.parse does (seed %i)", async (seed) => {
  const statuses = vi.spyOn(Scanner.prototype, "readJson");
  const options = { types: { note: "text" }, missing: [-999], hints: { verbatim: ["flag", "whole"] } };
  const { table } = await readAtAnyChunkSize({ "k=1.5/a.jsonl": lines(seed) }, options, [...SMALL, 70_000]);
  expect(table.rows).toBe(600);
  expect(new Set(statuses.mock.results.map(({ value }) => value))).toEqual(new Set(["needsText"]));
  statuses.mockRestore();
});

test.each([
  ['{"a":2,"b":3}', { a: 2, b: 3 }],
  ['{"a":"2.5","s":1.50}', { a: 2.5, s: "1.5" }],
  ['{"a":2,"s":{"t":4}}', { a: 2, "s.t": 4 }],
  ['{"A":2}{"a":1}', { a: 2 }],
  ['\t{"a":3,"a":2}', { a: 2 }],
])("the line %s is left to JSON.parse", async (line, values) => {
  const { cells } = await read(`${USUAL}${line}\n${USUAL}`, { chunkBytes: 1e6 });
  for (const [name, value] of Object.entries(values)) expect(cells[name][1000]).toBe(value);
  expect(cells.a.at(-1)).toBe(1);
});

test.each([
  '{"a":01}',
  '{"a":1.}',
  '{"a":1e+}',
  '{"a":-}',
  '{"a":1,}',
  '{"a":1',
  '{"a":1}x',
  '{"s":"\\x"}',
  '{"s":"\\u12"}',
  '{"s":"\t"}',
  '{"s":falsy}',
])("the line %s is refused", async (line) => {
  expect(await refusal(`${USUAL}${line}\n{"a":1}\n`, {}, [])).toMatch(/line 1001: the row is not valid JSON/);
});
