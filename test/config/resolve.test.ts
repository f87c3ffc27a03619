import { describe, expect, test } from "vitest";
import { asJob } from "../../shared/config/applicable.ts";
import { parseConfigFile } from "../../shared/config/resolve.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";

const resolved = (more, base = "/project") => resolveConfig({ data: "a.csv", target: "y", ...more }, base);

describe("a config", () => {
  test("needs only data and a target", () => {
    expect(resolved({})).toMatchObject({
      job: "train",
      data: { path: ["/project/a.csv"], badRows: "fail" },
      target: { column: "y", missing: "drop" },
      model: { type: "auto" },
      split: { test: 0.2, seed: 1 },
    });
  });

  test("does not lose a key named __proto__ in silence", () => {
    const named = (value) => JSON.parse(`{"__proto__": "${value}"}`);
    expect(() => resolved({ features: { derive: named("a * 2") } })).toThrow(/features.derive cannot have/);
    expect(() => resolved({ data: { path: "a.csv", types: named("category") } })).toThrow(/with the glob/);
  });

  test("starts relative paths at its folder or bucket", () => {
    const config = {
      data: { path: ["./a/*.csv", "s3://other/b"], join: { path: "/h", on: "k" } },
      split: { test: { path: "t.csv" } },
    };
    const { data, split } = resolved(config, "s3://bucket");
    expect([data.path, data.join.path, split.test.path]).toEqual([
      ["s3://bucket/a/*.csv", "s3://other/b"],
      ["s3://bucket/h"],
      ["s3://bucket/t.csv"],
    ]);
  });

  test("resolves to itself once resolved, also as another job", () => {
    const config = resolved({
      model: { type: "ridge", lambda: 1 },
      weight: "w",
      features: { impute: "mode", exclude: "x" },
    });
    for (const own of [config, asJob(config, "profile"), { ...asJob(config, "predict"), run: "/run" }]) {
      expect(resolveConfig(JSON.parse(JSON.stringify(own)), "/elsewhere")).toEqual(own);
    }
  });

  test.each([
    [{ modle: "ridge" }, 'Unknown key "modle". Did you mean "model"?'],
    [{ model: { type: "ridge", lamda: 1 } }, 'Unknown key "model.lamda". Did you mean "lambda"?'],
    [{ folds: 5 }, 'Did you mean "split.folds"?'],
    [
      { data: { path: "a", join: { path: "b", on: "k", hwo: "left" } } },
      'Unknown key "data.join.hwo". Did you mean "how"?',
    ],
    [{ split: { test: { were: "a" } } }, 'Did you mean "where"?'],
    [{ model: "rigde" }, 'Did you mean "ridge"?'],
    [{ model: { type: "ridge", lambda: [1, -1] } }, "model.lambda.1 is -1, but must be at least 0."],
    [{ model: { type: "ridge", lambda: "big" } }, 'model.lambda is "big", but must be a number or a list.'],
    [{ split: { test: 20 } }, "split.test is 20, but must be below 1."],
    [{ split: { folds: 2.5 } }, "split.folds is 2.5, but must be a whole number."],
    [{ split: { test: "0.25" } }, "Remove the quotes."],
    [{ data: { path: "a", where: null } }, "data.where has no value."],
    [{ data: undefined }, "data is missing."],
    [{ data: {} }, "data.path is missing."],
    [{ model: { type: "linear", lambda: 1 } }, "model.lambda does not apply to model.type linear"],
    [{ model: { type: "ridge", l1Ratio: 0.5 } }, "it is for elastic-net and logistic"],
    [{ model: { type: "ridge", learningRate: 1 } }, "Set model.solver to gd"],
    [{ model: { type: "ridge", iterations: 10 } }, "ridge is solved directly"],
    [{ model: "kmeans" }, "target does not apply to model.type kmeans"],
    [{ model: "ridge", target: undefined }, "A regression needs a target"],
    [{ model: "ridge", task: "classification" }, "model.type ridge is for regression"],
    [{ model: "logistic", target: { column: "y", transform: "shift" } }, "target.transform does not apply"],
    [{ split: { folds: 3, validation: 0.2 } }, "Keep one of the two"],
    [{ split: { test: 0.5, validation: 0.5 } }, "leave none to train on"],
    [{ by: "year" }, "by does not apply to job: train"],
    [{ job: "profile", model: "ridge" }, "model.type does not apply to job: profile"],
    [{ job: "predict", target: undefined }, "job: predict needs run"],
  ])("%j is refused", (more, message) => {
    expect(() => resolved(more)).toThrow(
      expect.objectContaining({ name: "InputError", message: expect.stringContaining(message) }),
    );
  });
});

describe("a config file", () => {
  const expected = { data: "é.csv", model: { lambda: 1e-8 } };

  test.each([
    ["YAML", Buffer.from("data: é.csv\nmodel: {lambda: 1e-8}\n")],
    ["JSON with tabs and a byte-order mark", Buffer.from(`\ufeff${JSON.stringify(expected, null, "\t")}`)],
    ["UTF-16 with CRLF", Buffer.from("\ufeffdata: é.csv\r\nmodel:\r\n  lambda: 1e-8\r\n", "utf16le")],
  ])("may be %s", (_, bytes) => expect(parseConfigFile(bytes, "c")).toEqual(expected));

  test.each([
    ["data: a\ndata: b\n", /c.yaml is not valid JSON or YAML: Map keys must be unique at line 2/],
    ["# nothing\n", /c.yaml is empty/],
  ])("%j is refused", (text, message) => expect(() => parseConfigFile(Buffer.from(text), "c.yaml")).toThrow(message));
});
