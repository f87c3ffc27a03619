import { beforeAll, describe, expect, it } from "vitest";
import { InputError, loadModel } from "../../cli/library.ts";
import { trained } from "./support.ts";

// y = 2 area + 3 a.b + 5 [zip 01] + 7 garden + days since 1 February 2024
const lines = Array.from({ length: 28 }, (_, i) => {
  const [area, inner, zip, garden] = [(i * i) % 11, i % 5, i % 2, i % 3 === 0];
  return [
    `${area},0`,
    inner,
    `0${zip}`,
    garden ? "yes" : "no",
    `${i + 1}/02/2024`,
    2 * area + 3 * inner + 5 * zip + 7 * garden + i,
  ].join(";");
});
const record = { area: 1.5, "a.b": 1, constructor: "01", garden: true, listed: "2024-02-03" };
const EXPECTED = 3 + 3 + 5 + 7 + 2;

describe("a loaded model", () => {
  let model: unknown;
  const predict = (changes) => model.predict({ ...record, ...changes }).prediction;
  beforeAll(async () => {
    const data = { types: { constructor: "category" }, missing: [-999] };
    const text = `area;a.b;constructor;garden;listed;y\n${lines.join("\n")}\n`;
    model = await loadModel((await trained(text, { data, target: "y", model: "linear", split: { test: 0 } })).folder);
  });

  it("says what it reads", () => {
    expect(model).toMatchObject({ task: "regression", columns: Object.keys(record), classes: undefined });
  });

  it.each([
    {},
    { area: " 1,500 ", garden: "Yes", listed: "03/02/2024", constructor: " 01 " },
    { garden: 1, listed: new Date("2024-02-03"), "a.b": 1n, unrelated: "x" },
    { "a.b": undefined, a: { b: 1 } },
  ])("reads cells in any of their spellings (%#)", (changes) => {
    expect(predict(changes)).toBeCloseTo(EXPECTED, 7);
  });

  it("matches keys in any letter case", () => {
    const { area, ...rest } = record;
    expect(model.predict({ ...rest, " AREA": area }).prediction).toBeCloseTo(EXPECTED, 7);
  });

  it("takes every spelling of a missing cell alike, and forgets the last record", () => {
    const { area: _, ...rest } = record;
    const absent = model.predict(rest).prediction;
    expect(absent).not.toBeCloseTo(EXPECTED, 1);
    for (const area of [null, undefined, Number.NaN, "", "NA", -999, "-999"]) {
      predict({});
      expect(predict({ area })).toBe(absent);
    }
  });

  it("refuses a misspelt key, a cell that it cannot read, and what is no record", () => {
    const { garden, ...rest } = record;
    expect(() => model.predict({ ...rest, gardn: garden })).toThrow(/"gardn" but not "garden"/);
    expect(() => model.predict({ x: 1 })).toThrow(/none of the model's columns/);
    expect(() => predict({ area: "large" })).toThrow(/"area" is "large", which is not a number/);
    expect(() => model.predict([record])).toThrow(InputError);
  });
});
