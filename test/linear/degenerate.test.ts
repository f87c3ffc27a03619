import { describe, expect, test } from "vitest";
import { expectClose } from "../support/laws.ts";
import { generated, trainOn, warningsOf } from "./support.ts";

const plane = generated(60, (_, random) => {
  const [a, b] = [random(), random()];
  return { a, b, y: 3 + 2 * a - b + 0.1 * random() };
});
const changed = (change) => plane.map((record, row) => ({ ...record, ...change(record, row) }));
const TYPES = ["linear", "ridge", "lasso", "elastic-net", "auto"];
const expectAllNumbers = ({ model, candidates }) => expect(JSON.stringify([model, candidates])).not.toContain("null");

test("x = 1e9 + {1, 2, 3} on two chunks gives slope 1", async () => {
  const records = [1, 2, 3].map((y) => ({ x: 1e9 + y, y }));
  const { model } = await trainOn(records, "linear", { limits: { chunkBytes: 24 } }, { host: "aws" });
  expectClose(model.coefficients.x, 1, 1e-15);
  expectClose(model.intercept, -1e9, 1e-15);
});

test.each(TYPES)("a constant target gives %s weights of 0 and a warning", async (type) => {
  const result = await trainOn(
    changed(() => ({ y: 0.1 })),
    type,
  );
  expect(result.model).toMatchObject({ intercept: 0.1, coefficients: { a: 0, b: 0 } });
  expect(warningsOf(result)).toMatch(/"y" is constant/);
  expectAllNumbers(result);
});

test("a column that is constant once the outliers are gone gets the weight 0, and is named", async () => {
  const records = changed((_, row) => (row === 5 ? { flat: 9, y: 1000 } : { flat: 0.1 }));
  const result = await trainOn(records, "linear", { target: { column: "y", outliers: {} } });
  expect(result.model.coefficients.flat).toBe(0);
  expect(Object.keys(result.model.standardErrors)).toEqual(["a", "b"]);
  expect(warningsOf(result)).toMatch(/Constant.*"flat"/);
});

test("without an intercept, a constant column serves as one", async () => {
  const { model } = await trainOn(
    changed(() => ({ one: 2 })),
    { type: "linear", intercept: false },
  );
  const usual = (await trainOn(plane, "linear")).model;
  expectClose(model.coefficients, { ...usual.coefficients, one: usual.intercept / 2 }, 1e-12);
});

describe("collinear columns", () => {
  const records = changed(({ a, b }) => ({ sum: a + b }));

  test("least squares gives the later one 0, names all, and is otherwise unchanged", async () => {
    const [result, without] = [await trainOn(records, "linear"), await trainOn(plane, "linear")];
    const [coefficients, importance] = ["coefficients", "importance"].map((key) => ({ ...without.model[key], sum: 0 }));
    expectClose(result.model, { ...without.model, coefficients, importance }, 1e-10);
    expect(warningsOf(result)).toContain('"sum" follows from "a" and "b"');
  });

  test("ridge shares the weight of twins equally, however weak it is", async () => {
    const alone = (await trainOn(plane, "linear")).model.coefficients;
    const result = await trainOn(
      changed(({ a }) => ({ twin: a })),
      { type: "ridge", lambda: 1e-13 },
    );
    expectClose(result.model.coefficients, { a: alone.a / 2, b: alone.b, twin: alone.a / 2 }, 1e-10);
    expect(warningsOf(result)).toContain('"twin" follows from "a"');
  });

  test("lasso gives the weight to the first twin", async () => {
    const model = { type: "lasso", lambda: 0.01 };
    const alone = (await trainOn(plane, model)).model.coefficients;
    const twins = await trainOn(
      changed(({ a }) => ({ twin: a })),
      model,
    );
    expectClose(twins.model.coefficients, { ...alone, twin: 0 }, 1e-10);
  });

  test("nearly collinear ones get a warning about digits", async () => {
    const result = await trainOn(
      changed(({ a }, row) => ({ near: a + 1e-5 * Math.sin(row) })),
      "linear",
    );
    expect(warningsOf(result)).toMatch(/ill-conditioned: "a" and "near"/);
  });

  test("they reduce a PCA that asks for too much", async () => {
    const result = await trainOn(records, "linear", { features: { pca: 3 } });
    expect(result.model.params.pca).toBe(2);
    expect(result.model.varianceKept).toBeCloseTo(1, 12);
    expect(warningsOf(result)).toContain("features.pca was reduced from 3 to 2");
  });
});

test.each(["standard", "none"])("a real column of size 1e-12 keeps its weight under scale %s", async (scale) => {
  const usual = (await trainOn(plane, "linear")).model;
  const result = await trainOn(
    changed(({ a }) => ({ a: a * 1e-12 })),
    "linear",
    { features: { scale } },
  );
  expectClose(result.model.coefficients, { a: usual.coefficients.a * 1e12, b: usual.coefficients.b }, 1e-10);
  expectClose(result.model.tValues, usual.tValues, 1e-9);
  expect(result.warnings).toEqual([]);
});

describe("more columns than rows", () => {
  test("least squares gives the shortest exact fit, with no standard errors", async () => {
    // Centred, the rows are +-(1, 2, 2) with targets +-9, so the shortest weights are (1, 2, 2).
    const records = [
      { a: 0, b: 0, c: 0, y: 0 },
      { a: 2, b: 4, c: 4, y: 18 },
    ];
    const features = { scale: "none" };
    const result = await trainOn(records, "linear", { features });
    const [coefficients, importance] = [
      { a: 1, b: 2, c: 2 },
      { a: 1 / 9, b: 4 / 9, c: 4 / 9 },
    ];
    expectClose(result.model, { type: "linear", params: {}, intercept: 0, coefficients, importance }, 1e-9);
    expect(warningsOf(result)).toMatch(/too few training rows/);
  });

  test("lasso finds the two columns that matter", async () => {
    const records = generated(30, (_, random) => {
      const record = Object.fromEntries(Array.from({ length: 80 }, (_, j) => [`x${j}`, random()]));
      return { ...record, y: 5 * record.x7 - 3 * record.x50 };
    });
    const result = await trainOn(records, "auto");
    expect(result.model.type).toBe("lasso");
    expectClose([result.model.coefficients.x7, result.model.coefficients.x50], [5, -3], 1e-3);
    expectAllNumbers(result);
  });
});

test("fewer rows than folds give fewer folds, with a warning", async () => {
  const result = await trainOn(plane.slice(0, 4), "ridge", { split: { folds: 10 } });
  expect(result.candidates[0].folds.length).toBeLessThanOrEqual(4);
  expect(warningsOf(result)).toMatch(/fold/);
  expectAllNumbers(result);
});

test("a fold that the outliers leave empty is not scored", async () => {
  const records = changed((_, row) => (row === 0 ? { fold: 3, y: 1000 } : { fold: row % 3 }));
  const rest = { target: { column: "y", outliers: {} }, split: { folds: { column: "fold" } } };
  const result = await trainOn(records, "ridge", rest);
  expect(result.candidates[0].folds).toHaveLength(3);
  expect(warningsOf(result)).toMatch(/1 fold of 4 had no rows/);
});

test("an infinite feature counts as missing", async () => {
  const withCell = (a) =>
    trainOn(
      changed((_, row) => (row === 3 ? { a } : {})),
      "linear",
    );
  expect((await withCell("Infinity")).model).toEqual((await withCell("")).model);
});

test("values whose squares overflow are refused by name", async () => {
  const run = trainOn(
    changed(({ a }) => ({ a: a * 1e200 })),
    "linear",
  );
  await expect(run).rejects.toMatchObject({ name: "InputError", message: expect.stringMatching(/"a".*too large/) });
});

describe("a descent that diverges", () => {
  const descent = (learningRate, iterations = 2000) => ({ type: "linear", solver: "gd", learningRate, iterations });

  test("is an error with a rate that does work", async () => {
    const features = { scale: "none" };
    const records = changed(({ a }) => ({ a: 4 * a + 3 }));
    const error = await trainOn(records, descent(0.5), { features }).catch((thrown) => thrown);
    expect(error.name).toBe("InputError");
    const rate = Number(error.message.match(/diverged.*A rate of (\S+) would work/)[1]);
    const { model } = await trainOn(records, descent(rate), { features });
    expectClose(model.coefficients, (await trainOn(records, "linear")).model.coefficients, 1e-9);
    await expect(trainOn(records, descent(2.3 * rate), { features })).rejects.toThrow(/diverged/);
  });

  test("is only a warning if another candidate does not", async () => {
    const result = await trainOn(plane, descent([50, 0.1]));
    expect(result.model.params.learningRate).toBe(0.1);
    expect(result.candidates.map(({ diverged }) => diverged)).toEqual([true, undefined]);
    expect(warningsOf(result)).toMatch(/diverged for 1 of 2 candidates, at model.learningRate 50/);
    expectAllNumbers(result);
  });
});

test.each([
  [plane.slice(0, 3), /as many training rows as weights/],
  [changed(({ a }) => ({ y: 2 * a })), /give the target exactly/],
])("an exact fit says that it has no real standard errors (%#)", async (records, warning) => {
  expect(warningsOf(await trainOn(records, "linear"))).toMatch(warning);
});

test("a descent that stops far from the minimum says so, and an automatic path does not make one diverge", async () => {
  const short = await trainOn(plane, { type: "linear", solver: "gd", iterations: 5 });
  expect(short.warnings).toEqual([expect.stringMatching(/After 5 steps.*above its minimum/)]);
  expect((await trainOn(plane, { solver: "gd" })).warnings).toEqual([]);
});

describe("a winner at the edge of the grid", () => {
  test("gets a warning", async () => {
    const result = await trainOn(plane, { type: "ridge", lambda: [1, 10, 100] });
    expect(result.warnings).toEqual([expect.stringMatching(/model.lambda, 1, is at the edge.*smallest/)]);
  });

  test.each([...TYPES, { type: "ridge", lambda: [0, 1, 10] }])(
    "but not where nothing lies beyond: %j",
    async (model) => {
      expect(
        (
          await trainOn(
            changed(({ a, b }) => ({ y: a + b })),
            model,
          )
        ).warnings.join(),
      ).not.toMatch(/edge/);
    },
  );
});

test("model.iterations caps the sweeps of coordinate descent", async () => {
  const run = (iterations) =>
    trainOn(plane, { type: "lasso", lambda: 0.002, iterations }, { features: { polynomial: 7 } });
  const [capped, ample, free] = [await run(1), await run(50), await run(undefined)];
  expect(capped.model).toMatchObject({ steps: 1, converged: false });
  expect(warningsOf(capped)).toMatch(/not converged after 1 sweep/);
  expectClose(ample.model.coefficients, free.model.coefficients, 1e-9);
});

test("a weak elastic net gives two copies of a column the same weight", async () => {
  const records = generated(300, (_, random) => {
    const [a, b] = [random(), random()];
    return { a, copy: 3 * a + 0.7, b, y: 2 * a - b + random() };
  });
  const { coefficients } = (await trainOn(records, { type: "elastic-net", lambda: 1e-9 })).model;
  expect(coefficients.a).toBeCloseTo(3 * coefficients.copy, 12);
});
