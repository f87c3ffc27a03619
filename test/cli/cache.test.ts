import { readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { CacheUse } from "../../cli/local/cache.ts";
import { folderStore } from "../../shared/store/folder.ts";
import { markUsed } from "../../shared/table/ingest/cache.ts";
import { scratch } from "../support/files.ts";
import { bucketfit, HOUSES, printed } from "./support.ts";

/** Entries of these sizes, oldest first. */
function cacheOf(sizes) {
  const folder = scratch(
    Object.fromEntries(Object.entries(sizes).map(([name, size]) => [`${name}/a/block`, "x".repeat(size)])),
  );
  for (const [age, name] of Object.keys(sizes).entries()) utimesSync(join(folder, name, "a"), 1000 + age, 1000 + age);
  return folder;
}

async function using(folder, bound, entry) {
  const use = new CacheUse(folder, bound);
  await markUsed(use.watch(folderStore), [{ address: join(folder, entry, "a/block") }]);
  return use;
}

describe("the cache's bound", () => {
  it("evicts the least recently used entries", async () => {
    const folder = cacheOf({ a: 100, b: 100, c: 100, d: 100 });
    (await using(folder, 250, "a")).close({ spare: false });
    expect(readdirSync(folder)).toEqual(["a", "d"]);
  });

  it("evicts the blocks of files that are gone, and keeps the others that were read the same way", async () => {
    const folder = scratch({ "t/a/block": "x".repeat(100), "t/gone/block": "x".repeat(100) });
    for (const [age, name] of ["a", "gone"].entries()) utimesSync(join(folder, "t", name), 1000 + age, 1000 + age);
    (await using(folder, 150, "t")).close({ spare: false });
    expect(readdirSync(join(folder, "t"))).toEqual(["a"]);
  });

  it("drops an entry that could never fit, and not the others for its sake", async () => {
    const folder = cacheOf({ a: 100, huge: 1000 });
    (await using(folder, 250, "huge")).close({ spare: false });
    expect(readdirSync(folder)).toEqual(["a"]);
  });

  it("spares what another run is reading, and what a resume will need", async () => {
    const folder = cacheOf({ a: 100, b: 100, c: 100 });
    await using(folder, 0, "a");
    (await using(folder, 0, "b")).close({ spare: true });
    expect(readdirSync(folder)).toEqual(["a", "b"]);
  });
});

describe("a command's use of the cache", () => {
  const TRAIN = "train --data houses.csv --target price --model ridge";

  it("saves the second run a pass, unless --no-cache is given", async () => {
    const cwd = scratch({ "houses.csv": HOUSES });
    const [first, second] = [await printed(cwd, TRAIN), await printed(cwd, TRAIN)];
    expect(second).toMatchObject({ passes: first.passes - 1, model: first.model });
    expect((await printed(cwd, `${TRAIN} --no-cache`)).passes).toBe(first.passes);
  });

  it("keeps to BUCKETFIT_CACHE_GB, and touches nothing else in the folder", async () => {
    const cwd = scratch({ "houses.csv": HOUSES, ".cache/mine/notes.txt": "mine" });
    await printed(cwd, TRAIN, { BUCKETFIT_CACHE_GB: "0" });
    expect(readdirSync(join(cwd, ".cache"), { recursive: true }).sort()).toEqual([
      "bucketfit-blocks",
      "mine",
      "mine/notes.txt",
    ]);
  });

  it("goes on with a warning where no cache can be made", async () => {
    const { status, stderr } = await bucketfit(scratch({ "houses.csv": HOUSES, ".cache": "a file" }), TRAIN);
    expect(status).toBe(0);
    expect(stderr).toMatch(/warning: Running without a cache/);
  });
});
