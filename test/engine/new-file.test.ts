import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { HOUSES, printed } from "../cli/support.ts";
import { scratch } from "../support/files.ts";
import { builtLambdas } from "../support/lambda.ts";

const lambdas = await builtLambdas();
const [header, ...rows] = HOUSES.trim().split("\n");
const days = Array.from({ length: 50 }, (_, day) => [
  `data/${100 + day}.csv`,
  `${[header, ...rows.slice(4 * day, 4 * day + 4)].join("\n")}\n`,
]);
// It goes between two files that share a block.
const [[name, added]] = days.splice(11, 1);

const parsed = ({ run }) => run.stages.find(({ label }) => label === "reading files").bytes;

test("one more file costs only itself and gives the same model, in the command and in the functions", async () => {
  const config = { data: "data/", target: "price", model: "linear", features: { exclude: ["age"] } };
  const train = "train job.json";
  const cwd = scratch({ ...Object.fromEntries(days), "job.json": JSON.stringify(config) });
  await printed(cwd, train);
  writeFileSync(join(cwd, name), added);
  const [local, plain] = [await printed(cwd, train), await printed(cwd, `${train} --no-cache`)];

  await lambdas.run(config, Object.fromEntries(days));
  const { result: deployed } = await lambdas.run(config, { [name]: added });

  for (const result of [local, deployed]) {
    expect([parsed(result), result.rows]).toEqual([added.length, plain.rows]);
    expect(result.metrics.test.rmse / plain.metrics.test.rmse).toBeCloseTo(1, 10);
  }
});
