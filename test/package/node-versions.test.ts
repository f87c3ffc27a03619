import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { HOUSES, readJson, start } from "../cli/support.ts";
import { scratch } from "../support/files.ts";
import { tar } from "../table/archives.ts";

/** The oldest release that `engines` allows, and a recent one of each later line with long-term support. */
const VERSIONS = ["20.19.0", "22.23.3", "24.21.0"];
const INSTALL_MS = 600_000;

test.each(VERSIONS)("the built command trains and predicts on Node %s", { timeout: INSTALL_MS }, async (version) => {
  const cwd = scratch({
    "package.json": "{}",
    "houses.tar.gz": gzipSync(await tar({ "a.csv": HOUSES })),
    "houses.parquet": readFileSync("test/package/fixtures/houses.parquet"),
  });
  async function run(command, ...args) {
    const ended = await start(command, args, { cwd, env: { BUCKETFIT_CACHE_DIR: join(cwd, ".cache") } }).ended;
    expect(ended.status, ended.stderr).toBe(0);
    return ended;
  }
  await run("npm", "install", "--prefer-offline", "--no-audit", "--no-fund", `node@${version}`);
  const node = join(cwd, "node_modules/node/bin/node");
  expect((await run(node, "--version")).stdout.trim()).toBe(`v${version}`);

  async function bucketfit(args) {
    const { stderr } = await run(node, resolve("bin/bucketfit.js"), ...args.split(" "));
    // Neither a warning of Node's nor a complaint of V8's about a flag.
    expect(stderr).not.toMatch(/\(node:\d+\)|flag/);
  }
  await bucketfit(
    "train --data houses.tar.gz --target price --features area,age,side --model linear --workers 2 --out price",
  );
  expect(readJson(cwd, "price/result.json").model.coefficients).toMatchObject({ area: expect.closeTo(2, 6) });
  await bucketfit("train --data houses.parquet --target sold --features area --out sold");
  expect(readJson(cwd, "sold/result.json").metrics.test.auc).toBeGreaterThan(0.8);
  await bucketfit("predict price houses.parquet --keep price --out prices.csv");
  const [price, prediction] = readFileSync(join(cwd, "prices.csv"), "utf8").split("\n")[1].split(",").map(Number);
  expect(prediction).toBeCloseTo(price, 6);
});
