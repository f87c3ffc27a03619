import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { crc32, gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { pack } from "tar-stream";
import { beforeAll, expect, it } from "vitest";
import { parseConfigFile } from "../../shared/config/resolve.ts";
import { printed } from "../cli/support.ts";
import { describeWithRealData, realData, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";

const linesOf = (name) =>
  readFileSync(realData(name), "utf8")
    .replace(/\r?\n$/, "")
    .split(/\r?\n/);
const fileOf = (lines) => `${lines.join("\n")}\n`;

/** A zip file of one member, stored without compression. */
function zipOf(name, text) {
  const [content, title] = [Buffer.from(text), Buffer.from(name)];
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const halves = (...values) => Buffer.from(Uint16Array.from(values).buffer);
  const facts = Buffer.concat([
    halves(20, 0, 0, 0, 33),
    words(crc32(content), content.length, content.length),
    halves(title.length, 0),
  ]);
  const member = Buffer.concat([words(0x04034b50), facts, title, content]);
  const directory = Buffer.concat([words(0x02014b50), halves(20), facts, halves(0, 0, 0), words(0, 0), title]);
  return Buffer.concat([
    member,
    directory,
    words(0x06054b50),
    halves(0, 0, 1, 1),
    words(directory.length, member.length),
    halves(0),
  ]);
}

async function archiveOf(lines) {
  const archive = pack();
  archive.entry({ name: "songs.txt" }, fileOf(lines));
  archive.finalize();
  return gzipSync(await buffer(archive));
}

/** The slices under the names of the full files. */
async function slices() {
  // The extract lacks the columns that the study leaves out.
  const persons = linesOf("acs/ss13pde-17col.csv").map((line, i) => line + (i ? ",,,," : ",PERNP,WAGP,NAICSP,SOCP"));
  const [homes, clicks, songs] = ["acs/ss13hde.csv", "criteo/train-10k.tsv", "millionsong/millionsong.txt"].map(
    linesOf,
  );
  const halves = (name, [header, ...rows], cut) => ({
    [`${name}a.csv`]: fileOf([header, ...rows.slice(0, cut)]),
    [`${name}b.csv`]: fileOf([header, ...rows.slice(cut)]),
  });
  const part = (_, i) => [`criteo/part-${String(i).padStart(2, "0")}`, fileOf(clicks.slice(100 * i, 100 * i + 100))];
  const airports = parse(readFileSync("node_modules/vega-datasets/data/airports.csv"), { columns: true, cast: true });
  return {
    ...halves("ss13pus", persons, 8000),
    ...halves("ss13hus", homes, 2000),
    ...Object.fromEntries(Array.from({ length: 100 }, part)),
    "YearPredictionMSD.txt.zip": zipOf("YearPredictionMSD.txt", fileOf(songs)),
    "songs/A.tar.gz": await archiveOf(songs.slice(0, 3000)),
    "songs/B.tar.gz": await archiveOf(songs.slice(3000)),
    "Reviews.csv": readFileSync(realData("amazon/Reviews.csv")),
    "yelp_academic_dataset_business.json": fileOf(airports.map((airport) => JSON.stringify(airport))),
  };
}

function beatsBaseline({ model, metrics: { test, baseline } }) {
  // Naive Bayes is too sure of itself to win on log loss.
  if (model.type === "naive-bayes") return expect(test.accuracy).toBeGreaterThan(baseline.accuracy);
  const loss = ["mse", "logLoss", "wssse"].find((name) => name in test);
  expect(test[loss]).toBeLessThan(baseline[loss]);
}

const LOSES_ON_PURPOSE = "2-household-income/outliers.yaml";

/** What to expect beside beating the baseline. */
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

describeWithRealData("each example runs unchanged on a slice of its data", () => {
  const root = scratch();
  const examples = join(root, "examples");
  const cacheFolder = join(root, "cache");
  const configs = readdirSync("examples", { recursive: true }).filter((name) => name.endsWith(".yaml"));

  beforeAll(async () => {
    for (const name of configs) cpSync(join("examples", name), join(examples, name));
    symlinkSync(resolve("node_modules"), join(root, "node_modules"));
    for (const [name, content] of Object.entries(await slices())) {
      mkdirSync(dirname(join(examples, "data", name)), { recursive: true });
      writeFileSync(join(examples, "data", name), content);
    }
  });

  it.each(configs)("%s", async (name) => {
    const bytes = readFileSync(join(examples, name));
    for (const [, command] of String(bytes).matchAll(/^# +bucketfit (.*)/gm)) await printed(examples, command);
    const { result } = await runJob(parseConfigFile(bytes, name), { base: dirname(join(examples, name)), cacheFolder });
    CHECKS[name]?.(result);
    if (result.job === "train" && name !== LOSES_ON_PURPOSE) beatsBaseline(result);
    expect.hasAssertions();
  });
});
