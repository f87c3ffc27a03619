import { describe, expect, test } from "vitest";
import { loadModel } from "../../shared/models/load.ts";
import { csv, describeWithRealData, realData, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { expectClose } from "../support/laws.ts";
import expected from "./reference.expected.json";

function cluster(records, { k, iterations, ...config } = {}, options = {}) {
  return runJob(
    { data: "data.csv", model: { type: "kmeans", k, iterations }, split: { test: 0 }, ...config },
    { base: scratch({ "data.csv": csv(records) }), ...options },
  );
}

const rows = (length, make) => Array.from({ length }, (_, i) => make(i));
const errorsOf = ({ candidates }) => candidates.map(({ score }) => score.wssse);

function expectAsGoodAs(result, reference) {
  expectClose(errorsOf(result)[0], reference[0], 1e-9);
  const ratios = errorsOf(result).map((error, i) => error / reference[i]);
  expect(ratios).toHaveLength(10);
  expect(Math.max(...ratios)).toBeLessThan(1.01);
  expect(Math.min(...ratios)).toBeGreaterThan(0.9);
  expectClose(result.metrics.train.wssse, errorsOf(result)[result.model.params.k - 1], 1e-9);
  expectClose(result.metrics.baseline.wssse, reference[0], 1e-9);
}

/** 60, 40 and 20 rows, each 1 from its centre in x and 2 in y. */
const blobs = rows(120, (i) => {
  const [x, y, kind] = [
    [0, 500, "p"],
    [0, 500, "p"],
    [0, 500, "q"],
    [100, 0, "q"],
    [100, 0, "q"],
    [-100, 100, "r"],
  ][Math.floor(i / 20)];
  return { x: x + (i % 2 ? 1 : -1), y: y + (i % 4 < 2 ? 2 : -2), kind };
});
const numbers = { include: ["x", "y"] };

describe("k-means", () => {
  test("finds the elbow, and gives centres in original units from the largest cluster down", async () => {
    const { result, folder } = await cluster(blobs, { features: numbers });
    expect(result.model.params).toEqual({ k: 3 });
    const shares = (p, q, r) => ({ "kind=p": p, "kind=q": q, "kind=r": r });
    const centers = [
      { x: 0, y: 500, ...shares(2 / 3, 1 / 3, 0) },
      { x: 100, y: 0, ...shares(0, 1, 0) },
      { x: -100, y: 100, ...shares(0, 0, 1) },
    ];
    expect(result.candidates.map(({ params, folds }) => [params.k, folds])).toEqual(rows(10, (i) => [i + 1, []]));
    expectClose((await cluster(blobs, { k: 3 })).result.model.centers, centers, 1e-9);
    const model = await loadModel(folder);
    expect(model.predict({ x: 90, y: 9 }).prediction).toBe(1);
  });

  test("the error is the sum of squared distances, by weight", async () => {
    const weighted = blobs.map((row) => ({ ...row, w: row.x > 50 ? 2.5 : 1 }));
    const { result } = await cluster(weighted, { k: 3, weight: "w", features: { ...numbers, scale: "none" } });
    expectClose(result.metrics.train.wssse, 5 * (80 + 2.5 * 40), 1e-9);
    expectClose(result.model.centers[0], { x: 100, y: 0 }, 1e-9);
  });

  test("centres come back from logarithms and from components", async () => {
    const logged = await cluster(
      rows(20, (i) => ({ x: i % 2 ? 3 : 15 })),
      { k: 1, features: { numbers: "log" } },
    );
    expectClose(logged.result.model.centers, [{ x: 7 }], 1e-9);
    const { result } = await cluster(blobs, { k: 3, features: { ...numbers, pca: 5 } });
    expectClose(
      result.model.centers,
      [
        { x: 0, y: 500 },
        { x: 100, y: 0 },
        { x: -100, y: 100 },
      ],
      1e-7,
    );
    expect(result.model.params).toEqual({ k: 3, pca: 2 });
    expect(result.warnings.join()).toMatch(/features.pca was reduced from 5 to 2/);
  });

  test("a missing value is filled, and its row is kept", async () => {
    const { result } = await cluster(
      [0, 2, undefined, 7].map((x, i) => ({ x, y: i % 2 })),
      { k: 1, features: { scale: "none" } },
    );
    expectClose(
      [result.rows.train, result.model.centers, result.metrics.train.wssse],
      [4, [{ x: 3, y: 0.5 }], 27],
      1e-9,
    );
  });

  test("k is reduced to the number of distinct points", async () => {
    const points = rows(30, (i) => ({ x: [0.1, 0.7, 5.3][i % 3] }));
    const { result } = await cluster(points, { k: [2, 5, 1000] });
    expect(result.candidates.map(({ params }) => params.k)).toEqual([2, 3]);
    expect(result.warnings.join()).toMatch(
      /reduced from 5 and 1000 to 3: the training rows hold only 3 distinct points/,
    );
    expectClose((await cluster(points, { k: 7 })).result.metrics.train.wssse, 0, 1e-20);
  });

  test("without an elbow the largest k is kept, with a warning", async () => {
    const { result } = await cluster(
      rows(200, (i) => ({ x: i % 20, y: Math.floor(i / 10) })),
      { k: [2, 3] },
    );
    expect(result.model.params.k).toBe(3);
    expect(result.warnings.join()).toMatch(/no elbow/);
  });

  test("what cannot be searched or held is refused by name", async () => {
    await expect(cluster([1e200, -1e200, 3].map((x) => ({ x })))).rejects.toThrow(/"x" are too large/);
    await expect(cluster(blobs, { features: { pca: [1, 2] } })).rejects.toThrow(/cannot search features.pca/);
    await expect(cluster(blobs, { iterations: [1, 2] })).rejects.toThrow(/cannot search model.iterations/);
    await expect(cluster(blobs, { features: { categories: "hash" } })).rejects.toThrow(
      /"kind" makes 1,048,576 features/,
    );
  });
});

describe("k-means on more rows than its sample", () => {
  /** Full of ties, and three of its rows hold most of the variance of y. */
  const gridWithFarRows = rows(60_000, (i) => ({
    x: ((i * 37) % 101) + 150 * (i % 3),
    y: i % 20_000 === 7 ? 20_000 + i : (i * 53) % 103,
  }));

  test("is as good as scikit-learn, and the same for any chunks", async () => {
    const { result } = await cluster(gridWithFarRows);
    expectAsGoodAs(result, expected["far rows"]);
    expect(result.passes).toBeLessThanOrEqual(10);
    const chunked = await cluster(gridWithFarRows, { limits: { chunkBytes: 50_000 } }, { host: "aws" });
    expectClose([chunked.result.model, chunked.result.candidates], [result.model, result.candidates], 1e-9);
  });

  test("stops at model.iterations, and says so", async () => {
    const { result } = await cluster(gridWithFarRows, { k: 6, iterations: 1 });
    expect(result.model).toMatchObject({ steps: 1, converged: false });
    expect(result.warnings.join()).toMatch(/stopped after 1 step/);
    expectClose(errorsOf(result), [result.metrics.train.wssse], 1e-9);
  });
});

describeWithRealData("k-means is within 1% of scikit-learn's best of 10 starts", () => {
  const adult = { include: ["c1", "c13", "c2", "c6"] };
  test.each([
    ["wine", "classics/winequality-red.csv", {}],
    ["wine, unscaled", "classics/winequality-red.csv", { features: { scale: "none" } }],
    ["wine, weighted", "classics/winequality-red.csv", { weight: "quality" }],
    ["songs", "millionsong/millionsong.txt", {}],
    ["reviews", "amazon/Reviews.csv", { features: { include: ["HelpfulnessNumerator", "Score"] } }],
    ["Adult, one-hot", "classics/adult.data", { features: adult }],
    ["Adult, PCA", "classics/adult.data", { features: { ...adult, pca: 4 } }],
  ])("%s", async (name, file, config) => {
    const { result } = await runJob({ data: realData(file), model: "kmeans", split: { test: 0 }, ...config });
    expectAsGoodAs(result, expected[name]);
  });
});
