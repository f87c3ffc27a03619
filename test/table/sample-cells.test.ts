import fc from "fast-check";
import { expect, test } from "vitest";
import { sampleRecords } from "../../shared/table/formats/split.ts";
import { MissingMarkers, spellingOf } from "../../shared/table/typing/spelling.ts";

test("a sampled line gives the same cells whether they are bare, padded or quoted", () => {
  const rows = fc.array(
    fc.array(fc.stringMatching(/^[a-c1.]{0,3}$/), { minLength: 1 }).map((cells) => ["x", ...cells]),
  );
  const forms = [(cell) => cell, (cell) => ` ${cell} `, (cell) => `"${cell}"`];
  const check = (expected, delimiter, lineEnd, last) => {
    for (const form of forms) {
      const lines = expected.map((cells) => cells.map(form).join(delimiter));
      const text = lines.join(lineEnd + lineEnd) + last;
      const records = sampleRecords(text, 0, { delimiter, quotes: true });
      expect(records.map(({ cells }) => cells)).toEqual(expected);
      expect(records.map(({ start, end }) => text.slice(start, end))).toEqual(lines);
    }
  };
  const [delimiters, lineEnds] = [fc.constantFrom(",", "\t", "|", "\x01"), fc.constantFrom("\n", "\r\n", "\r")];
  fc.assert(fc.property(rows, delimiters, lineEnds, fc.constantFrom("", "\n"), check), { seed: 1 });
});

test.each([
  ["68fd1e64", "code"],
  ["5dec0de1", "code"],
  ["12e4", "integer"],
  ["1feb24", "date"],
  ["31dec1999", "date"],
  ["Jan 1 24", "date"],
  ["face", "word"],
  ["f", "false"],
])("%s is spelled as a %s", (text, kind) => {
  expect(spellingOf(text, new MissingMarkers()).kind).toBe(kind);
});
