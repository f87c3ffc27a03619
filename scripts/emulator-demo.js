// Deploys to an emulator on this machine and trains there. It needs no AWS account, and reaches none.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { deploy, isolated, startEmulator } from "./emulator.js";

const EXAMPLE = {
  data: resolve("node_modules/vega-datasets/data/seattle-weather.csv"),
  target: "temp_max",
  model: "ridge",
  // Small chunks, so that even this file is read by several mappers.
  limits: { chunkBytes: 16_384 },
};

const folder = mkdtempSync(join(tmpdir(), "bucketfit-emulator-"));
// The emulator is stopped when this process exits, which a signal alone would skip.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

console.log("Starting MiniStack, an AWS emulator");
const { settings, stop } = await startEmulator(folder);
process.on("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));

async function bucketfit(...words) {
  console.log(`\n$ bucketfit ${words.join(" ")}`);
  const command = spawn(process.execPath, ["bin/bucketfit.js", ...words], {
    stdio: "inherit",
    env: isolated(settings),
  });
  const [status] = await once(command, "exit");
  if (status !== 0) process.exit(status ?? 1);
}

console.log("Running cdk bootstrap and cdk deploy");
console.log(`Deployed, with the bucket ${(await deploy(folder, settings)).BucketName}`);
const config = join(folder, "weather.json");
writeFileSync(config, JSON.stringify(EXAMPLE));
await bucketfit("submit", config);
await bucketfit("download", "weather");
await stop();
