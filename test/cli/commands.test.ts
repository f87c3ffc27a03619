import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { csv, scratch } from "../support/files.ts";
import { bucketfit, HOUSES, houses, printed, readJson } from "./support.ts";

const LINEAR = "train --data houses.csv --target price --features area,age,side --model linear";

describe("train", () => {
  it("prints result.json and nothing else, and leaves only the run's files", async () => {
    const cwd = scratch({ "houses.csv": HOUSES });
    const { status, stdout, stderr } = await bucketfit(cwd, `${LINEAR} --out run --json`);
    expect(status).toBe(0);
    expect(stdout).toBe(readFileSync(join(cwd, "run/result.json"), "utf8"));
    expect(JSON.parse(stdout).model.coefficients.area).toBeCloseTo(2, 9);
    expect(stderr).toMatch(/evaluating: round \d/);
    expect(readdirSync(join(cwd, "run"))).toEqual(["config.resolved.json", "model.json", "report.html", "result.json"]);
  });

  it("prints a summary, and by default writes to runs/NAME/RUN_ID", async () => {
    const cwd = scratch({ "houses.csv": HOUSES });
    const { stdout } = await bucketfit(cwd, LINEAR);
    expect(stdout).toMatch(/^Model: linear, for regression of price from 3 columns\./);
    expect(stdout).toMatch(/\n {2}age +-3 /);
    expect(stdout).toMatch(/\n {2}baseline +\d/);
    const [, folder] = /Wrote (runs\/houses\/[\w-]+),/.exec(stdout);
    expect(readJson(cwd, folder, "result.json").rows.read).toBe(200);
  });

  it("says which rows a clustering's baseline is summed over", async () => {
    const { stdout } = await bucketfit(scratch({ "houses.csv": HOUSES }), "train --data houses.csv");
    expect(stdout).toMatch(/\n {2}test +\d.*\n {2}baseline on test +\d/);
  });

  it("starts a config's paths at its folder and a flag's at the working folder, and lets flags win", async () => {
    const config = "data: houses.csv\ntarget: {column: age, transform: shift}\nmodel: ridge\n";
    const cwd = scratch({ "study/houses.csv": HOUSES, "study/c.yaml": config, "few.csv": csv(houses(60)) });
    expect(await printed(cwd, "train study/c.yaml")).toMatchObject({ target: "age", rows: { read: 200 } });
    const result = await printed(cwd, "train study/c.yaml --data few.csv --target price --model lasso --out run");
    expect(result).toMatchObject({ target: "price", rows: { read: 60 }, model: { type: "lasso" } });
    expect(readJson(cwd, "run/config.resolved.json").target.transform).toBe("shift");
    expect((await printed(cwd, "train run/config.resolved.json")).model).toEqual(result.model);
  });

  it("gives the same model on one thread and on three, with other chunks", async () => {
    const rows = houses(20_000).map((house) => ({ ...house, note: "x".repeat(900) }));
    const cwd = scratch({ "houses.csv": csv(rows) });
    const ridge = "train --data houses.csv --target price --features area,side --model ridge --no-cache";
    const one = await printed(cwd, `${ridge} --workers 1`);
    const three = await printed(cwd, `${ridge} --workers 3 --chunk-bytes 100000`);
    expect(three.run.tasks).toBeGreaterThan(100);
    expect(three.rows).toEqual(one.rows);
    for (const [name, weight] of Object.entries(one.model.coefficients)) {
      expect(three.model.coefficients[name]).toBeCloseTo(weight, 9);
    }
  });
});

describe("profile", () => {
  it("takes --where, --by and --target", async () => {
    const cwd = scratch({ "houses.csv": HOUSES });
    const { stdout } = await bucketfit(cwd, [
      "profile",
      "houses.csv",
      "--where",
      "side != 'west'",
      "--by",
      "side",
      "--target",
      "price",
    ]);
    expect(stdout).toMatch(/^134 rows and 6 columns/);
    expect(stdout).toMatch(/north +67\n +south +67\n/);
    expect(stdout).toMatch(/area +number .* r 0\.\d\d\n/);
  });

  it("takes its data from a training config, or from one of its own", async () => {
    const data = "data: {path: houses.csv, types: {age: category}}\n";
    const cwd = scratch({
      "houses.csv": HOUSES,
      "train.yaml": `${data}target: {column: price, transform: shift}\nmodel: ridge\nsplit: {folds: 3}`,
      "own.yaml": `${data}by: side`,
    });
    expect((await printed(cwd, "profile --config train.yaml")).columns[2]).toMatchObject({
      name: "age",
      type: "category",
    });
    expect((await printed(cwd, "profile --config own.yaml")).by.column).toBe("side");
  });
});

describe("predict and export", () => {
  it("write one file each and nothing beside it", async () => {
    const cwd = scratch({ "houses.csv": HOUSES, "new.csv": "id,side,age,area\n007,north,1,10\n" });
    await printed(cwd, `${LINEAR} --out run`);
    expect(await printed(cwd, "predict run new.csv --keep id --out out/p.csv")).toMatchObject({ rows: 1 });
    const [, value] = /^id,prediction\n007,(.*)\n$/.exec(readFileSync(join(cwd, "out/p.csv"), "utf8"));
    expect(Number(value)).toBeCloseTo(5 + 20 - 3 + 7, 8);
    expect(await printed(cwd, "export run --onnx out/m.onnx")).toMatchObject({ file: join(cwd, "out/m.onnx") });
    expect(readdirSync(join(cwd, "out"))).toEqual(["m.onnx", "p.csv"]);
  });

  it("gives every row a prediction under the training config, whose filter chose only what to train on", async () => {
    const config = "data: {path: houses.csv, where: age < 20, sample: 0.9}\ntarget: price\nmodel: ridge";
    const cwd = scratch({ "houses.csv": HOUSES, "c.yaml": config });
    await printed(cwd, "train c.yaml --out run");
    expect((await printed(cwd, "predict run houses.csv --config c.yaml --out p.parquet")).rows).toBe(200);
  });
});

describe("a fault of the command, the config or the data", () => {
  const files = { "houses.csv": HOUSES, "typo.yaml": "data: houses.csv\ntraget: price", "list.json": "[1]" };

  it.each([
    ["trian", /unknown command 'trian'[\s\S]*train/],
    ["train", /needs a config file, or --data/],
    ["train --data houses.csv --workers 0", /whole number/],
    ["train houses.csv", /not a config.*--data/],
    ["train list.json", /not a config/],
    ["train absent.yaml", /absent.yaml does not exist/],
    ["train typo.yaml", /"traget".*"target"/],
    ["profile --config typo.yaml", /"traget".*"target"/],
    ["train --data absent.csv", /No file matches/],
    ["train --data houses.csv --target prize", /"prize".*"price"/],
    ["train --data houses.csv --target price --model rigde", /"ridge"/],
    ["train --data houses.csv --out houses.csv", /a file stands where a folder is needed/],
    ["train --data houses.csv --out s3://bucket/run", /must be on this machine/],
    ["predict . houses.csv", /--out/],
    ["predict . houses.csv --out p.txt", /.csv or .parquet/],
    ["predict . houses.csv --out p.csv", /holds no model.json/],
    ["predict . houses.csv --out houses.csv", /the data itself/],
    ["predict . *.csv --out houses.csv", /the data itself/],
    ["train --data a.csv b.csv c.csv", /glob in quotes/],
    ["export . --onnx m.onnx", /holds no model.json/],
    ["resume ./absent", /no run to continue/],
  ])("exits 2 with a message, no stack trace and no litter: %s", async (args, message) => {
    const cwd = scratch(files);
    const { status, stdout, stderr } = await bucketfit(cwd, args);
    expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/\n\s+at /);
    expect(readdirSync(cwd).filter((name) => name !== ".cache")).toEqual(Object.keys(files).sort());
  });

  it.each(["train typo.yaml --json", "train --json --wrokers 2"])(
    "is one JSON document for a script: %s",
    async (args) => {
      const { status, stdout } = await bucketfit(scratch(files), args);
      expect(status).toBe(2);
      expect(JSON.parse(stdout)).toEqual({ status: "failed", error: expect.stringMatching(/traget|wrokers/) });
    },
  );
});

it("lists every command with examples under --help", async () => {
  const { status, stdout } = await bucketfit(scratch(), "--help");
  expect(status).toBe(0);
  for (const command of "train profile predict export plan submit runs status cancel resume download".split(" ")) {
    expect(stdout).toMatch(new RegExp(`^  ${command} `, "m"));
  }
  expect(stdout).toContain("Examples:\n  bucketfit train");
});
