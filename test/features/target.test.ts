import { describe, expect, test } from "vitest";
import { planned, range, recordsOf } from "./support.ts";

const withTarget = (y) => recordsOf({ x: range(y.length), y });
const targets = ({ rows }) => rows.map((row) => row.target);

describe("a number target", () => {
  const records = withTarget([2, "", 4, 6, "1e999"]);

  test.each([
    [{}, [2, 4, 6]],
    [{ missing: "zero" }, [2, 0, 4, 6]],
    [{ transform: "shift" }, [0, 2, 4]],
    [{ transform: "standardize" }, [-2, 0, 2].map((value) => value / Math.sqrt(8 / 3))],
    [{ transform: "log1p" }, [2, 4, 6].map(Math.log1p)],
  ])("with %j", async (target, expected) => {
    const plan = await planned(records, { target: { column: "y", ...target } });
    expect(targets(plan)).toEqual(expected);
    expect(plan.tally.dropped.get("infinite target")).toBe(1);
  });

  test("below -1 has no logarithm", async () => {
    const config = { target: { column: "y", transform: "log1p" } };
    await expect(planned(withTarget([1, -5, 3]), config)).rejects.toThrow(/goes down to -5/);
  });
});

describe("the task", () => {
  const taskOf = async (y, config = {}) => (await planned(withTarget(y), { model: "auto", ...config })).experiment.task;

  test("is regression past ten distinct numbers", async () => {
    expect(await taskOf(range(40, (i) => i % 11))).toBe("regression");
    expect(await taskOf(range(40, (i) => i % 10))).toBe("classification");
    expect(
      await taskOf(
        range(40, (i) => i % 10),
        { task: "regression" },
      ),
    ).toBe("regression");
  });

  test("refuses the keys of another task once it is known", async () => {
    await expect(taskOf(range(40), { model: { classWeight: "balanced" } })).rejects.toThrow(
      /does not apply to the task regression.*set task: classification/,
    );
  });
});

describe("classes", () => {
  const classesOf = async (y, target = {}) =>
    (await planned(withTarget(y), { model: { type: "logistic", lambda: 1 }, target: { column: "y", ...target } }))
      .experiment.source.rows.target.classes;

  test.each([
    [[1, 1, 1, 0], {}, ["0", "1"]],
    [["yes", "yes", "yes", "no"], {}, ["no", "yes"]],
    [["yes", "yes", "yes", "no"], { positive: false }, ["yes", "no"]],
    [["cat", "dog", "dog", "dog"], {}, ["dog", "cat"]],
    [["cat", "dog", "dog", "dog"], { positive: "dog" }, ["cat", "dog"]],
    [[10, 9, 2, 2], {}, ["2", "9", "10"]],
    [["<=50K", "<=50K.", ">50K.", ">50K", "<=50K"], {}, ["<=50K", ">50K"]],
  ])("of %j with %j are %j, the positive one last", async (y, target, expected) => {
    expect(await classesOf(y, target)).toEqual(expected);
  });

  test.each([
    [["cat", "dog"], { positive: "dg" }, /Did you mean "dog"/],
    [["a", "b", "c"], { positive: "a" }, /for two classes/],
    [["a", "a"], {}, /"a" in every training row/],
    [range(1500), {}, /classification allows 1000/],
  ])("are refused (%#)", (y, target, message) => expect(classesOf(y, target)).rejects.toThrow(message));
});

describe("what is learnt from the target", () => {
  const model = { type: "logistic", lambda: 1 };
  const split = { test: 0, folds: { column: "fold" } };

  test("buckets a long category by rate, from each fit's own rows", async () => {
    // Level 0 is positive in fold 0 and negative in fold 1; the others are negative in both, but level 1 is positive.
    const records = range(500, (i) => ({
      c: `c${i % 250}`,
      fold: Math.floor(i / 250),
      y: Number(i === 0 || i % 250 === 1),
    }));
    const { design, experiment } = await planned(records, { model, split, features: { categories: "rate-buckets" } });
    const buckets = [...experiment.folds, experiment.final].map((fit) => [
      ...design.slots[fit.slots[0]].encoding.buckets.slice(0, 3),
    ]);
    expect(buckets).toEqual([
      [2, 0, 2],
      [0, 0, 2],
      [1, 0, 2],
    ]);
  });

  // scipy.stats: contingency.association([[30, 10], [10, 30]]) is 0.5.
  const records = range(80, (i) => ({
    strong: i < 40 === i % 4 > 0 ? "a" : "b",
    weak: i % 4 < 2 ? "a" : "b",
    shifted: (i % 10) + (i < 40 ? 0 : 2),
    noise: i % 10,
    fold: i % 2,
    y: Number(i >= 40),
  }));
  const features = { select: { cramersV: 0.15, pValue: 0.05 } };

  test.each([model, { type: "ridge", lambda: 1 }])("selects columns for $type", async (own) => {
    const plan = await planned(records, { model: own, features: { ...features, exclude: "fold" } });
    expect(plan.columns.filter(({ leftOut }) => !leftOut).map(({ name }) => name)).toEqual(["strong", "shifted"]);
    expect(plan.columnNamed("strong").cramersV).toBeCloseTo(0.5, 12);
    // scipy.stats.ttest_ind(equal_var=False), which for equal groups and variances is also pearsonr's p.
    expect(plan.columnNamed("shifted").pValue).toBeCloseTo(0.0029028733195358984, 12);
  });

  test("selects inside each fold", async () => {
    const { design, experiment } = await planned(records, { model, split, features });
    // In the odd rows, `strong` is the target; in the even ones, it and `weak` say nothing.
    expect(experiment.folds.map((fit) => fit.slots.map((slot) => design.slots[slot].name))).toEqual([["strong"], []]);
  });
});

test("labels that differ only in letter case stay apart, with a warning", async () => {
  const plan = await planned(withTarget(["cat", "Cat", "dog", "cat"]), { model: "logistic" });
  expect(targets(plan)).toEqual([1, 0, 2, 1]);
  expect(plan.warnings.join()).toMatch(/"Cat" and "cat" are separate classes/);
});
