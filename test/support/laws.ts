import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decode, encode } from "../../shared/base/codec.ts";

/** Deep equality in which numbers agree to `tolerance`, relative to the larger of 1 and their size. */
export function expectClose(actual, expected, tolerance, path = "value") {
  if (typeof expected === "number" && Number.isFinite(expected)) {
    const close = Math.abs(actual - expected) <= tolerance * Math.max(1, Math.abs(expected));
    if (!close || typeof actual !== "number")
      expect.fail(`${path} is ${actual}, not within ${tolerance} of ${expected}`);
  } else if (expected instanceof Map) {
    expectClose(Object.fromEntries(actual), Object.fromEntries(expected), tolerance, path);
  } else if (typeof expected === "object" && expected !== null) {
    expect(Object.keys(actual ?? {}).sort(), path).toEqual(Object.keys(expected).sort());
    for (const key of Object.keys(expected)) expectClose(actual[key], expected[key], tolerance, `${path}.${key}`);
  } else {
    expect(actual, path).toEqual(expected);
  }
}

/**
 * The laws of a summary. `row` is an arbitrary for one row, `batch` turns a list of them into what `add` takes, and
 * `view` gives the part of a value that must agree.
 */
export function summaryLaws(name, summary, { row, batch, shape, view = (value) => value, tolerance = 1e-9 }) {
  const of = (rows) => summary.add(summary.empty(shape), batch(rows));
  const same = (a, b) => expectClose(view(a), view(b), tolerance);
  const rows = fc.array(row, { maxLength: 60 });
  const law = (title, check) =>
    test(title, () => fc.assert(fc.property(rows, rows, rows, check), { seed: 1, numRuns: 40 }));

  describe(`${name} is a summary`, () => {
    law("empty changes nothing", (a) => {
      same(summary.merge(summary.empty(shape), of(a)), of(a));
      same(summary.merge(of(a), summary.empty(shape)), of(a));
    });
    law("merging is associative", (a, b, c) => {
      same(summary.merge(summary.merge(of(a), of(b)), of(c)), summary.merge(of(a), summary.merge(of(b), of(c))));
    });
    law("any split gives the same value", (a, b, c) => {
      same(summary.merge(summary.add(of(a), batch(b)), of(c)), of([...a, ...b, ...c]));
    });
    law("it survives being stored", (a, b) => {
      same(summary.merge(decode(encode(of(a))), of(b)), of([...a, ...b]));
    });
  });
}
