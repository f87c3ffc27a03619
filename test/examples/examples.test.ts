import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { gunzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, it } from "vitest";
import { CONFIGS, preparationOf, writeExamples } from "../../scripts/examples/folder.js";
import { parseConfigFile } from "../../shared/config/resolve.ts";
import { printed, readJson, start } from "../cli/support.ts";
import { describeWithRealData, realData, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";

const linesOf = (name) =>
  String((name.endsWith(".gz") ? gunzipSync : Buffer.from)(readFileSync(realData(name))))
    .replace(/\r?\n$/, "")
    .split(/\r?\n/);

const realAirports = () =>
  parse(readFileSync("node_modules/vega-datasets/data/airports.csv"), { columns: true, cast: true });

function realSlices() {
  return {
    // The extract lacks the columns that the study leaves out.
    persons: linesOf("acs/ss13pde-17col.csv").map((line, i) => line + (i ? ",,,," : ",PERNP,WAGP,NAICSP,SOCP")),
    households: linesOf("acs/ss13hde.csv"),
    clicks: linesOf("criteo/train-10k.tsv"),
    songs: linesOf("millionsong/millionsong.txt"),
    reviews: linesOf("amazon/Reviews.csv"),
    businesses: realAirports().map((airport) => JSON.stringify(airport)),
    policies: linesOf("tables/fremtpl2freq.csv.gz").filter((_, line) => line % 20 === 0),
    carPolicies: linesOf("tables/dataCar.csv.gz"),
  };
}

function beatsBaseline({ model, metrics: { test, baseline } }) {
  // Naive Bayes is too sure of itself to win on log loss.
  if (model.type === "naive-bayes") return expect(test.accuracy).toBeGreaterThan(baseline.accuracy);
  const loss = ["deviance", "mse", "logLoss", "wssse"].find((name) => name in test);
  expect(test[loss]).toBeLessThan(baseline[loss]);
}

const LOSES_ON_PURPOSE = "2-household-income/outliers.yaml";

/** What to expect of the real slices, beside beating the baseline. */
const CHECKS = {
  [LOSES_ON_PURPOSE]: ({ rows }) => expect(rows.train).toBeLessThan(0.2 * rows.read),
  "1-personal-income/pca-10.yaml": (result) => expect(result.candidates).toHaveLength(15),
  "2-household-income/explore.yaml": (result) => expect(result.rows).toBe(4449),
  "2-household-income/gradient-descent.yaml": (result) => expect(result.candidates).toHaveLength(27),
  "3-clicks/explore.yaml": (result) => expect(result.columns).toHaveLength(40),
  "3-clicks/best.yaml": (result) => expect(result.metrics.test.auc).toBeGreaterThan(0.7),
  "4-song-year/inspect.yaml": (result) => expect(result.rows).toBe(6724),
  "4-song-year/inspect-range.yaml": (result) =>
    expect(result.by.groups.map(({ value }) => value)).toEqual([1998, 1999, 2000]),
  "4-song-year/archives.yaml": (result) => expect(result.rows.read).toBe(6724),
};

/** As much of a fresh clone as the examples need, and a function that runs `npm run examples` there after its build. */
function clone(files = {}) {
  const root = scratch(files);
  for (const name of [...CONFIGS, "penguins.yaml"]) cpSync(join("examples", name), join(root, "examples", name));
  for (const name of ["bin", "node_modules"]) symlinkSync(resolve(name), join(root, name));
  const run = (...args) => start(process.execPath, [resolve("scripts/examples/main.js"), ...args], { cwd: root }).ended;
  return { root, run };
}

describe("on a fresh clone, the built command", () => {
  const { root, run } = clone();
  let ended: { stdout: string; stderr: string };
  beforeAll(async () => {
    ended = await run();
  });

  it.each(CONFIGS)("runs %s on stand-ins, and says so", (name) => {
    expect(ended.stdout, ended.stderr).toContain(`${name}, on GENERATED stand-ins`);
    const result = readJson(root, "runs/stand-ins/runs", name.replace(".yaml", ""), "result.json");
    if (result.job === "profile") expect(result.rows).toBeGreaterThan(100);
    else if (name !== LOSES_ON_PURPOSE) beatsBaseline(result);
  });

  it("runs penguins.yaml", async () => beatsBaseline(await printed(root, "train examples/penguins.yaml")));
});

it("an example whose data has been downloaded runs on that", async () => {
  const { root, run } = clone({ "examples/data/yelp_academic_dataset_business.json": JSON.stringify(realAirports()) });
  expect((await run("locations")).stdout).toContain("On generated stand-ins: 0.");
  expect(readJson(root, "examples/runs/5-automatic/locations/result.json").rows.read).toBe(3376);
  expect(await run("nowhere")).toMatchObject({ status: 2, stderr: expect.stringContaining("3-clicks/best.yaml") });
});

describeWithRealData("each example runs unchanged on a slice of its data", () => {
  const [examples, cacheFolder] = [scratch(), scratch()];
  beforeAll(() => writeExamples(examples, realSlices()));

  it.each(CONFIGS)("%s", async (name) => {
    for (const args of preparationOf(name)) await printed(examples, args.join(" "));
    const config = parseConfigFile(readFileSync(join(examples, name)), name);
    const { result } = await runJob(config, { base: dirname(join(examples, name)), cacheFolder });
    CHECKS[name]?.(result);
    if (result.job === "train" && name !== LOSES_ON_PURPOSE) beatsBaseline(result);
    expect.hasAssertions();
  });
});
