// What a second worker gains, and what two cores would allow.
import { bucketfit } from "../contestants.js";
import { inTurns } from "../measure.js";
import { seconds, table, times } from "../print.js";
import { census, censusParquet, clicks, clusters } from "../workloads.js";
import { flightDelays, MODEL, signal } from "./trees.js";

const withModel = (workload, model) => async (size) => {
  const { config } = await workload(size);
  return { config: { ...config, model: { ...config.model, ...model } } };
};

/** Each has a workload, and the numbers of rows to try. */
const JOBS = {
  "Trees, signal": [withModel(signal, MODEL), [2e6]],
  "Trees, flights (real)": [withModel(flightDelays, MODEL), [3e6]],
  Census: [census, [400_000, 1_200_000, 4e6]],
  "Census, Parquet": [censusParquet, [400_000]],
  Clusters: [clusters, [2e6, 6e6, 2e7]],
  "Clicks, 3 steps": [withModel(clicks, { iterations: 3 }), [2e6, 6e6, 2e7]],
};

/** Start-up, the reducer and the report, which have one thread. */
const outsideRounds = (run) => run.result.run.stages.reduce((rest, stage) => rest - stage.seconds, run.seconds);

export async function workers() {
  const headings = ["Job", "Rows", "1 worker", "Its cores", "2 workers", "Ratio", "Ceiling", "Outside the rounds"];
  const add = table("Workers", [...headings, "Against one core"]);
  for (const [name, [workload, sizes]] of Object.entries(JOBS)) {
    for (const rows of sizes) {
      const { config } = await workload({ rows });
      const job = (count, oneCore) => bucketfit(config, { flags: ["--workers", count], oneCore });
      const [one, two, confined] = await inTurns([job("1"), job("2"), job("1", true)], 40);
      add(
        ...[name, rows.toLocaleString("en-US"), seconds(one.seconds), (one.cpuSeconds / one.seconds).toFixed(2)],
        ...[seconds(two.seconds), times(one.seconds / two.seconds)],
        // The ratio if neither core were ever idle.
        times(one.seconds / (two.cpuSeconds / 2)),
        ...[seconds(outsideRounds(two)), times(confined.seconds / two.seconds)],
      );
    }
  }
}
