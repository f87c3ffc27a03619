import { describe, expect, test } from "vitest";
import { encodeExamples, examples } from "../../shared/features/examples.ts";
import { plainRows, planned, range, recordsOf } from "./support.ts";

const featuresOf = ({ rows }) => rows.map((row) => row.features);
const valuesOf = ({ rows }, name) => rows.map((row) => row.features[name]);
const y = (length) => range(length, (i) => i * i);

describe("numbers", () => {
  const gaps = recordsOf({ x: [1, 1, 4, 10, "", 1000], held: [0, 0, 0, 0, 0, 1], y: y(6) });

  test.each([
    ["mean", 4],
    ["median", 2.5],
    ["mode", 1],
    ["zero", 0],
  ])("are filled by their %s on the rows outside the test set", async (impute, fill) => {
    const plan = await planned(gaps, { features: { impute }, split: { test: { where: "held = 1" } } });
    expect(valuesOf(plan, "x")).toEqual([1, 1, 4, 10, fill, 1000]);
    expect(plan.columnNamed("x").missingShare).toBeCloseTo(0.2, 12);
  });

  test("get an exact median from one more pass when they have many values", async () => {
    const x = range(9001, (i) => Math.sin(i) * 1e3);
    const records = recordsOf({ x: [...x, ""], y: y(9002) });
    for (const chunkBytes of [20_000, 1e7]) {
      const plan = await planned(records, { features: { impute: "median" }, limits: { chunkBytes } }, { host: "aws" });
      expect([plan.design.inputs[0].fill, plan.passes]).toEqual([x.toSorted((a, b) => a - b)[4500], 3]);
    }
  });

  // The quartiles of 1..8 and 100 are 3 and 7, so the bounds are -3 and 13.
  const wild = recordsOf({ x: [1, 2, 3, 4, 5, 6, 7, 8, 100, 200], held: [...range(9, () => 0), 1], y: range(10) });
  const split = { test: { where: "held = 1" } };

  test("lose their outlying training rows, while test rows stay", async () => {
    expect(valuesOf(await planned(wild, { features: { outliers: {} }, split }), "x")).toEqual([
      1, 2, 3, 4, 5, 6, 7, 8, 200,
    ]);
    const byTarget = await planned(wild, { target: { column: "x", outliers: { iqr: 1.5 } }, split });
    expect(byTarget.rows.map((row) => row.target)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 200]);
  });

  test("or are clipped", async () => {
    const plan = await planned(wild, { features: { outliers: { action: "clip" } }, split });
    expect(valuesOf(plan, "x").slice(-3)).toEqual([8, 13, 13]);
  });

  test("are derived, then filled, then multiplied out", async () => {
    const records = recordsOf({ a: [2, 6, 3], b: [1, 2, 0], on: ["yes", "no", "yes"], y: y(3) });
    const plan = await planned(records, { features: { include: ["a", "on"], derive: { r: "a / b" }, polynomial: 2 } });
    expect(featuresOf(plan)[2]).toEqual({
      a: 3,
      on: 1,
      r: 2.5,
      "a^2": 9,
      "a*on": 3,
      "a*r": 7.5,
      "on*r": 2.5,
      "r^2": 6.25,
    });
    expect(plan.warnings.join()).toMatch(/Infinite values were treated as missing, in 1 training row of "r"/);
  });

  test("become logarithms or buckets", async () => {
    const records = recordsOf({ x: [-1.5, 0, 2, 100, ""], y: y(5) });
    const logs = valuesOf(await planned(records, { features: { numbers: "log", impute: "zero" } }), "log(x)");
    expect(logs).toEqual([-Math.log1p(1.5), 0, Math.log1p(2), Math.log1p(100), 0]);
    const buckets = featuresOf(await planned(records, { features: { numbers: "buckets" } })).flatMap(Object.keys);
    expect(buckets).toEqual(["x=-1", "x=0", "x=2", "x=21", "x=(missing)"]);
  });

  test("gain a logarithm under auto where they are skewed, and only there", async () => {
    const records = range(400, (i) => ({
      even: (7 * i) % 400,
      skewed: Math.round(1.02 ** i),
      rare: i % 50 ? 0 : 1000,
      y: i % 23,
    }));
    const names = async (model) => (await planned(records, { model })).design.dense.map(({ name }) => name);
    expect(await names("auto")).toEqual(["even", "skewed", "log(skewed)", "rare"]);
    expect(await names("ridge")).toEqual(["even", "skewed", "rare"]);
  });

  test("are refused as too many polynomial terms", async () => {
    const records = range(3, (i) => Object.fromEntries([...range(60, (j) => [`x${j}`, i * j + i]), ["y", i]]));
    await expect(planned(records, { features: { polynomial: 3 } })).rejects.toThrow(
      /60 number columns makes over 20,000/,
    );
  });
});

describe("categories", () => {
  const records = recordsOf({
    c: ["a", "a", "a", "b", "b", "z", "", "", "new"],
    d: ["u", "u", "v", "v", "v", "u", "u", "v", "u"],
    held: [0, 0, 0, 0, 0, 0, 0, 0, 1],
    y: y(9),
  });
  const levels = async (features) => {
    const plan = await planned(records, {
      features: { include: "c", ...features },
      split: { test: { where: "held = 1" } },
    });
    return featuresOf(plan).map((row) => Object.keys(row).join(" "));
  };

  test("keep missing as a level, and give an unseen level no feature", async () => {
    expect(await levels({})).toEqual(["c=a", "c=a", "c=a", "c=b", "c=b", "c=z", "c=(missing)", "c=(missing)", ""]);
  });

  test("merge rare and unseen levels", async () => {
    expect((await levels({ minCount: 2 })).slice(4)).toEqual([
      "c=b",
      "c=(other)",
      "c=(missing)",
      "c=(missing)",
      "c=(other)",
    ]);
    const hashed = await levels({ minCount: 2, categories: "hash" });
    expect(hashed.map((name) => hashed.indexOf(name))).toEqual([0, 0, 0, 3, 3, 5, 6, 6, 5]);
  });

  test("are crossed", async () => {
    expect((await levels({ crosses: [["c", "d"]] })).slice(5, 7)).toEqual([
      "c=z c*d=z*u",
      "c=(missing) c*d=(missing)*u",
    ]);
  });

  test("are counted exactly through a shuffle when one worker should not hold them all", async () => {
    const long = range(140_000, (i) => ({ c: i < 3000 ? `often${i % 1000}` : `once${i}`, y: i % 13 }));
    const plan = await planned(
      long,
      { features: { include: "c", minCount: 3 }, limits: { chunkBytes: 500_000 } },
      { host: "aws" },
    );
    expect([plan.design.width, plan.shuffles]).toEqual([1001, 1]);
    expect(featuresOf(plan).slice(2999, 3001)).toEqual([{ "c=often999": 1 }, { "c=(other)": 1 }]);
  });

  test("of the type text become counts of words", async () => {
    const texts = recordsOf({ t: ["Good good TEA a", "tea", ""], y: y(3) });
    const [first, second, third] = featuresOf(await planned(texts, { data: { types: { t: "text" } } }));
    expect([Object.values(first).sort(), first[Object.keys(second)[0]], third]).toEqual([[1, 2], 1, {}]);
  });
});

describe("columns that cannot help", () => {
  const records = range(50, (i) => ({
    id: i,
    key: `k${i}`,
    same: 3,
    word: "w",
    none: "",
    holey: i < 10 ? i : "",
    x: i % 7,
    y: i * i,
  }));

  test("are left out with their reason and a warning", async () => {
    const plan = await planned(records, { features: { maxMissing: 0.6 } });
    expect(Object.fromEntries(plan.columns.map(({ name, leftOut }) => [name, leftOut]))).toEqual({
      id: undefined,
      key: expect.stringMatching(/identifier/),
      same: "constant",
      word: "constant",
      none: expect.stringMatching(/maxMissing/),
      holey: expect.stringMatching(/maxMissing/),
      x: undefined,
      y: "the target",
    });
    expect(plan.warnings.join("\n")).toMatch(
      /constant\): "same" and "word"[\s\S]*"id" is a feature but looks like an identifier/,
    );
  });

  test("unless include names them, which a glob does not", async () => {
    expect((await planned(records, { features: { include: ["key"] } })).design.width).toBe(50);
    expect((await planned(records, { features: { include: ["k*", "x"] } })).design.width).toBe(1);
  });

  test("as is what a derived target is made from, unless include names it", async () => {
    const table = recordsOf({ price: [2, 9, 4, 7], area: [1, 3, 4, 2], age: [5, 1, 2, 9] });
    const derive = { rate: "price / area", twice: "2 * price" };
    const namesWith = async (include) => {
      const { design, warnings } = await planned(table, { target: "rate", features: { derive, include } });
      expect(warnings.join()).toMatch(/used to derive the target.*"twice"/);
      return design.dense.map(({ name }) => name);
    };
    expect(await namesWith(undefined)).toEqual(["age"]);
    expect(await namesWith(["area", "age"])).toEqual(["area", "age"]);
  });

  test("and what is derived from the target is never a feature", async () => {
    const plan = await planned(records, { features: { derive: { half: "y / 2", quarter: "half / 2" } } });
    expect(plan.warnings.join()).toMatch(/derived from the target\): "half" and "quarter"/);
  });

  test.each([
    [{ features: { include: ["same"] } }, /No column is left/],
    [{ features: { exclude: ["holy"] } }, /features.exclude names "holy".*Did you mean "holey"/],
    [{ features: { derive: { x: "id + 1" } } }, /has such a column/],
    [{ weight: "key" }, /weight needs numbers/],
    [{ weight: "w", features: { derive: { w: "5 - id" } } }, /is -1 in data row 7 of .*data.csv/],
    [{ target: "key" }, /Regression needs numbers/],
  ])("%j is refused", (config, message) => expect(planned(records, config)).rejects.toThrow(message));
});

test("encoded blocks give back the same examples", async () => {
  const records = range(600, (i) => ({
    x: i % 5 ? i / 8 : "",
    c: `c${i % 7}`,
    t: `w${i % 3} w${i % 4}`,
    w: 1 + (i % 2),
    y: i % 3,
  }));
  const after = async (rounds, { source, design, blocks }, context) =>
    rounds.stage("encode", async () => {
      const [written, rows] = [[], []];
      for await (const _ of encodeExamples(source, blocks, context, written));
      for await (const batch of examples({ ...source, encoded: true }, written, context))
        rows.push(...plainRows(design, batch));
      return rows.sort((a, b) => a.position - b.position);
    });
  const config = {
    data: { types: { t: "text" }, sample: 0.8 },
    weight: "w",
    model: "logistic",
    split: { folds: 3 },
    limits: { chunkBytes: 3000 },
  };
  const plan = await planned(records, config, { after });
  expect(plan.extra).toEqual(plan.rows);
});
