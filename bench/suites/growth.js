import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bucketfit, readThrough, SCRATCH } from "../contestants.js";
import { inTurns, typical } from "../measure.js";
import { megabytes, seconds, table, times } from "../print.js";
import { census } from "../workloads.js";

const ALL_ROWS = 4_000_000;
const SHARES = [0.01, 0.1, 0.3, 1];

/** Wall time against the share of the data, on linear axes. */
function plot(runs) {
  const top = Math.ceil(runs.at(-1).seconds / 5) * 5;
  const [x, y] = [(share) => 60 + 420 * share, (time) => 220 - (200 * time) / top];
  const text = (left, down, anchor, words) => `<text x="${left}" y="${down}" text-anchor="${anchor}">${words}</text>`;
  const points = runs.map((run, i) => [x(SHARES[i]), y(run.seconds).toFixed(1)]);
  return [
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 520 265" width="520" font-family="sans-serif" font-size="12">',
    "<title>Wall time against the share of the data</title>",
    '<rect width="520" height="265" fill="white"/>',
    ...[0, top / 2, top].flatMap((time) => [
      `<path d="M60 ${y(time)}H480" stroke="#ddd"/>`,
      text(52, y(time) + 4, "end", `${time} s`),
    ]),
    `<polyline points="${points.join(" ")}" fill="none" stroke="#2563eb" stroke-width="2"/>`,
    ...points.flatMap(([left, down], i) => [
      `<circle cx="${left}" cy="${down}" r="4" fill="#2563eb"/>`,
      text(left, 237, "middle", `${100 * SHARES[i]}%`),
    ]),
    text(270, 257, "middle", `Share of ${ALL_ROWS.toLocaleString("en-US")} generated census rows`),
    "</svg>\n",
  ].join("\n");
}

export async function growth() {
  const add = table("Growth: the census job on more rows", ["Rows", "Wall time", "Peak memory"]);
  const jobs = [];
  for (const share of SHARES) jobs.push(bucketfit((await census({ rows: ALL_ROWS * share })).config));
  const runs = await inTurns(jobs);
  for (const [i, run] of runs.entries()) {
    add((ALL_ROWS * SHARES[i]).toLocaleString("en-US"), seconds(run.seconds), megabytes(run.peak));
  }
  writeFileSync(join(SCRATCH, "growth.svg"), plot(runs));
  console.log(
    `\nTen times the rows took ${times(runs[3].seconds / runs[1].seconds)} as long. Plot: ${join(SCRATCH, "growth.svg")}`,
  );
}

export async function files() {
  const add = table("Small files, small data and a second experiment", ["Job", "Wall time", "Passes"]);
  const show = (name, run) => add(name, seconds(run.seconds), run.result.passes);
  const [many, one] = [await census({ files: 10_000 }), await census()];
  const lasso = bucketfit({ ...one.config, model: "lasso" }, { warm: true });
  const [inMany, inOne, second] = await inTurns([bucketfit(many.config), bucketfit(one.config), lasso]);
  show("Census in 10,000 files", inMany);
  show("Census in one file", inOne);
  show("Then lasso on the same file", second);
  const data = process.env.BUCKETFIT_TEST_DATA;
  const small = data && bucketfit({ data: join(data, "millionsong/millionsong.txt"), target: "c1" });
  if (small) show("millionsong.txt (real, 6,724 x 13), auto", await typical(small));
  else console.log("\nmillionsong.txt is skipped: BUCKETFIT_TEST_DATA is not set.");
  const bare = await inTurns(
    [many, one].map(({ folder }) => () => ({ seconds: readThrough(folder) })),
  );
  console.log(
    `\nOnly to list, open and read the 10,000 files takes one thread ${seconds(bare[0].seconds)}, and the one file ${seconds(bare[1].seconds)}.`,
  );
}
