import { describe, expect, test } from "vitest";
import { compileCondition, compileExpression } from "../../shared/features/expression/compile.ts";
import { floatCells, levelCells } from "../../shared/table/cells.ts";

const numbers = (...values) => floatCells(new Float64Array(values));
const table = {
  year: ["number", numbers(1997, 1998, 2000, NaN)],
  "fixed acidity": ["number", numbers(1, 2, 4, 8)],
  "a.b": ["number", numbers(1, 0, 1, 0)],
  note: ["number", numbers(5, 6, 7, 8)],
  state: ["category", levelCells(["DE", "10", "VT", ""])],
  home: ["category", levelCells(["DE", "DE", "DE", "DE"])],
  city: ["category", levelCells(["Z\u00fcrich", "Zu\u0308rich", "Bern", ""])],
  answer: ["category", levelCells(["True", "maybe", "yes", ""])],
  train: ["boolean", numbers(1, 0, 1, NaN)],
  day: ["date", numbers(18261, 18262, 18263, NaN)],
};
const columns = Object.entries(table).map(([name, [type]]) => ({ name, type }));
const batch = { firstRow: 0, rows: 4, cells: new Map(Object.entries(table).map(([name, [, cells]]) => [name, cells])) };
const evaluate = (text) => [...compileExpression(text, columns, "data.where").evaluate(batch)];

describe("an expression", () => {
  test.each([
    ["year >= 1998 and year <= 2000", [0, 1, 1, NaN]],
    ["1998 <= year <= 1999", [0, 1, 0, NaN]],
    ["YEAR = 1998 OR year == 2000", [0, 1, 1, NaN]],
    ["year > 1999 || `fixed acidity` > 4", [0, 0, 1, 1]],
    ["year > 1999 && `fixed acidity` < 8", [0, 0, 1, 0]],
    ["not year > 1997", [1, 0, 0, NaN]],
    ["note > 5 and not year > 1998 or note = 8", [0, 1, 0, 1]],
    ["not not train", [1, 0, 1, NaN]],
    ["!(year <> 1998)", [0, 1, 0, NaN]],
    ["year in (1997, 2000)", [1, 0, 1, NaN]],
    ["state not in ['DE', 'VT']", [0, 1, 0, NaN]],
    ["state in ('DE')", [1, 0, 0, NaN]],
    ["year is null", [0, 0, 0, 1]],
    ["state is not null", [1, 1, 1, 0]],
    ['state == "VT"', [0, 0, 1, NaN]],
    ["city == 'Zu\u0308rich'", [1, 1, 0, NaN]],
    ["state == 10", [0, 1, 0, NaN]],
    ["state == home", [1, 0, 0, NaN]],
    ["train == 'F'", [0, 1, 0, NaN]],
    ["train == False", [0, 1, 0, NaN]],
    ["day >= '2020-01-01'", [0, 1, 1, NaN]],
    ["day < '2020-01-01 12:00'", [1, 1, 0, NaN]],
    ["answer != true", [0, 1, 0, NaN]],
    ["1 + `fixed acidity` * 2 - a.b", [2, 5, 8, 17]],
    ["-`fixed acidity` ^ 2", [-1, -4, -16, -64]],
    ["(-note) ** 2", [25, 36, 49, 64]],
    ["2 ^ 3 ^ 2 + 0 * note", [512, 512, 512, 512]],
    ["note - 2 - 1", [2, 3, 4, 5]],
    ["note % 2 / a.b", [1, NaN, 1, NaN]],
    ["log2(`fixed acidity`)", [0, 1, 2, 3]],
    ["coalesce(year, -1)", [1997, 1998, 2000, -1]],
    ["train ? note : max(note, 100)", [5, 100, 7, NaN]],
  ])("%s", (text, expected) => expect(evaluate(text)).toEqual(expected));

  test.each([
    ["yaer > 1", /no such column. Did you mean "year"/],
    ["year >", /not a valid expression/],
    ["fixed acidity > 1", /backticks/],
    ['"fixed acidity" > 1', /backticks/],
    ["state + 1", /"state" holds text/],
    ["lg(year)", /no function "lg". Did you mean "log"/],
    ["min(year)", /min takes 2 arguments/],
    ["day > '1/2/2020'", /YYYY-MM-DD/],
    ["day > '2021-02-30'", /not a day of the calendar/],
    ["day >= 2020-01-01", /whole date in quotes/],
    ["2020 <= day", /whole date in quotes/],
    ["day in (2020, 2021)", /whole date in quotes/],
    ["state == DE", /write it in quotes: 'DE'/],
    ["year.constructor.constructor('return 1')()", /not a valid expression/],
    ["constructor(1)", /no function/],
    ["this", /not a valid expression/],
  ])("%s is refused", (text, message) => expect(() => evaluate(text)).toThrow(message));

  // Each shape with the largest size that is allowed, and its value in the first row at that size.
  describe.each([
    ["brackets", (n) => `${"(".repeat(n)}note${")".repeat(n)}`, 250, 5],
    ["calls", (n) => `${"abs(".repeat(n)}note${")".repeat(n)}`, 250, 5],
    ["signs", (n) => `${"-".repeat(n)}note`, 250, 5],
    ["choices", (n) => `${"note > 9 ? 0 : ".repeat(n)}note`, 250, 5],
    ["sums", (n) => `note${"+1".repeat(n)}`, 1000, 1005],
    ["powers", (n) => `note${"^1".repeat(n)}`, 1000, 5],
    ["negations", (n) => `${"not ".repeat(n)}train`, 1000, 1],
    ["chained comparisons", (n) => `note${"<=5".repeat(n)}`, 1000, 1],
    ["memberships", (n) => `train${" not in 0".repeat(n)}`, 500, 1],
    ["a list", (n) => `note in (${"1,".repeat(n)}5)`, 124_994, 1],
  ])("of %s", (_, written, limit, value) => {
    test("is evaluated at the limit", () => expect(evaluate(written(limit))[0]).toBe(value));

    test.each([limit + 1, 15 * limit, 200_000])("is refused briefly at size %i", (size) => {
      expect(() => evaluate(written(size))).toThrow(/^data.where .{0,40}the limit is .{0,130}$/);
    });
  });

  test.each([
    ["`in`", (inner) => `(${inner}) in (1, 2, 3)`],
    ["a chained comparison", (inner) => `0 < (${inner}) < 9`],
  ])("that doubles at each level of %s is refused", (_, wrap) => {
    expect(() => evaluate(Array.from({ length: 60 }).reduce(wrap, "note"))).toThrow(/limit is 250,000 terms/);
  });

  test("is not repeated in full by an error", () => {
    expect(() => evaluate(`note${" + 1".repeat(900)} +`)).toThrow(/^[\s\S]{0,450}$/);
  });

  test("must be true or false to choose rows", () => {
    expect(() => compileCondition("year + 1", columns, "data.where")).toThrow(/data.where must be true or false/);
  });
});

test.each([
  ["year / 2 - 1000", (year) => year / 2 - 1000],
  ["-(year - 2000)", (year) => -(year - 2000)],
  ["year in (1997, 2000)", (year) => (Number.isNaN(year) ? NaN : Number(year === 1997 || year === 2000))],
  ["coalesce(year, 7)", (year) => (Number.isNaN(year) ? 7 : year)],
])("%s is right on many rows of byte codes", (text, expected) => {
  const values = Uint8Array.from({ length: 1000 }, (_, row) => (row * 7) % 256);
  const cells = new Map([["year", { kind: "numbers", values, base: 1900, divisor: 1 }]]);
  const results = compileExpression(text, columns, "data.where").evaluate({ firstRow: 0, rows: 1000, cells });
  expect([...results]).toEqual(Array.from(values, (code) => expected(code === 255 ? NaN : 1900 + code)));
});
