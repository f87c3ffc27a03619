import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { fakeS3 } from "../store/fake-s3.ts";
import { scratch } from "../support/files.ts";
import { HOUSES, printed } from "./support.ts";

const s3 = await fakeS3();
afterAll(s3.close);

it("trains on data in S3, and predicts with a run in S3", async () => {
  const cwd = scratch();
  s3.put("bucket/houses/part-0.csv", HOUSES);
  s3.put("bucket/new.csv", "side,age,area\nnorth,1,10\n");
  await printed(
    cwd,
    "train --data s3://bucket/houses --target price --features area,age,side --model linear --out run",
  );
  s3.put("bucket/runs/houses/1/model.json", readFileSync(join(cwd, "run/model.json")));
  await printed(cwd, "predict s3://bucket/runs/houses/1/ s3://bucket/new.csv --out p.csv");
  expect(Number(readFileSync(join(cwd, "p.csv"), "utf8").split("\n")[1])).toBeCloseTo(29, 8);
});
