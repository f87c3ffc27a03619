import { execFile } from "node:child_process";
import { cpSync } from "node:fs";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { registry } from "../../shared/jobs/registry.ts";
import { fakeS3 } from "../store/fake-s3.ts";
import { scratch } from "../support/files.ts";
import { generatedParts } from "./generated.ts";
import { hostOn } from "./host.ts";

const s3 = await fakeS3();
afterAll(s3.close);

test("the built mapper works away from the source tree, logs run and round as JSON, and returns one byte", async () => {
  const cwd = scratch();
  cpSync("dist/functions", cwd, { recursive: true });
  for (const [key, content] of Object.entries(generatedParts("data", 1, 50))) s3.put(`main/${key}`, content);
  const host = hostOn(s3, registry);
  const { run, wave } = await host.reduce(await host.start("built", { data: "data/", target: "y" }));

  const event = JSON.stringify({ run, round: wave.round, author: wave.author, tasks: wave.calls[0] });
  const call = `import("./map.mjs").then((m) => m.handler(${event}, {memoryLimitInMB: "1769"})).then(console.log)`;
  const env = { ...process.env, BUCKET: "main", WORK_BUCKET: "work", READABLE: '["s3://main"]' };
  const { stdout } = await promisify(execFile)(process.execPath, ["-e", call], { cwd, env });

  const lines = stdout.trim().split("\n");
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([
    { level: "INFO", run: run.runId, round: 1, task: 0 },
    0,
  ]);
  expect(s3.objects.has(`work/runs/${run.runId}/rounds/partial-1-0`)).toBe(true);
});
