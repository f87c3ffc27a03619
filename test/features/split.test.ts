import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { splitPoints } from "../../shared/features/rows/split.ts";
import { planned, range } from "./support.ts";

const records = range(1000, (i) => ({ x: i % 37, g: `g${i % 90}`, n: i % 90, fold: i % 3, y: (i * 7) % 101 }));
const partsOf = ({ rows }) => rows.map((row) => row.part);
const countOf = (plan, part) => partsOf(plan).filter((own) => own === part).length;

describe("a row's place in the split", () => {
  test("does not depend on where its batch starts", () => {
    const property = fc.property(fc.nat(), fc.integer({ min: 0, max: 2 ** 33 }), fc.nat(50), (seed, first, cut) => {
      expect(splitPoints(seed, first + cut, 50 - cut)).toEqual(splitPoints(seed, first, 50).subarray(cut));
    });
    fc.assert(property, { seed: 1 });
  });

  test("is uniform for each position over seeds, and for rows at any fixed step", () => {
    const share = (points) => points.filter((point) => point < 0.2).length / points.length;
    for (const position of [0, 1, 7, 1000]) {
      expect(share(range(4000, (seed) => splitPoints(seed, position, 1)[0]))).toBeCloseTo(0.2, 1.5);
    }
    const points = [...splitPoints(1, 0, 200_000)];
    for (const step of [2, 3, 4, 5, 7, 8, 10, 16, 24, 64]) {
      for (const offset of [0, 1]) expect(share(points.filter((_, i) => i % step === offset))).toBeCloseTo(0.2, 1.3);
    }
  });
});

describe("splitting", () => {
  test("gives even folds, the same for any chunking and others for another seed", async () => {
    const split = { test: 0.2, folds: 4 };
    const whole = await planned(records, { split });
    for (const part of ["test", 0, 1, 2, 3]) expect(Math.abs(countOf(whole, part) - 200)).toBeLessThan(5);
    expect(partsOf(await planned(records, { split, limits: { chunkBytes: 700 } }, { host: "aws" }))).toEqual(
      partsOf(whole),
    );
    expect(partsOf(await planned(records, { split: { ...split, seed: 2 } }))).not.toEqual(partsOf(whole));
  });

  test("leaves each row where it was when a filter or a sample drops others", async () => {
    const split = { test: 0.2, folds: 4 };
    const whole = partsOf(await planned(records, { split }));
    const { rows, tally } = await planned(records, { split, data: { where: "x < 20", sample: 0.5 } });
    expect(rows.map((row) => row.part)).toEqual(rows.map((row) => whole[row.position]));
    expect(tally.dropped.get("filtered by where")).toBe(records.filter(({ x }) => x >= 20).length);
    expect(rows.length + tally.dropped.get("not in sample")).toBe(records.filter(({ x }) => x < 20).length);
  });

  test("takes a validation fraction from all rows", async () => {
    const plan = await planned(records, { split: { test: 0.2, validation: 0.2 } });
    expect([0, 1, "test"].map((part) => Math.round(countOf(plan, part) / 100))).toEqual([6, 2, 2]);
    expect(plan.experiment.folds.map((fit) => [fit.training, fit.validation])).toEqual([[[0], [1]]]);
  });

  test.each(["g", "n"])("keeps the rows of a group (%s) on one side", async (group) => {
    const plan = await planned(records, { split: { folds: 3, group } });
    const parts = partsOf(plan);
    expect(parts).toEqual(range(1000, (i) => parts[i % 90]));
    expect(new Set(parts).size).toBe(4);
    expect(plan.columnNamed(group).leftOut).toBe("used for the split");
  });

  test("follows a column and an expression, which are then no features", async () => {
    const plan = await planned(records, { split: { test: { where: "n >= 80" }, folds: { column: "fold" } } });
    expect(partsOf(plan)).toEqual(records.map(({ n, fold }) => (n >= 80 ? "test" : fold)));
    expect(plan.design.dense.map(({ name }) => name)).toEqual(["x"]);
  });

  test("holds nothing out when there is nothing to choose", async () => {
    expect((await planned(records, {})).experiment.folds).toEqual([]);
  });

  test("uses the folds that a few rows fill, and says so", async () => {
    const plan = await planned(records.slice(0, 3), { split: { test: 0, folds: 10 } });
    expect(plan.experiment.folds.length).toBe(3);
    expect(plan.warnings.join()).toMatch(/3 training rows fill only 3 of 10 folds/);
  });

  test.each([
    [{ split: { folds: { column: "y" } }, target: "x" }, /over 100 values/],
    [{ split: { validation: { where: "x > 99" } } }, /split.validation takes none/],
    [{ data: { where: "x > 99" } }, /No rows are left to train on: 1,000 rows filtered by where/],
  ])("refuses %j", (config, message) => expect(planned(records, config)).rejects.toThrow(message));
});
