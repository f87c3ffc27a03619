import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, expect, test } from "vitest";
import { registry } from "../../shared/jobs/registry.ts";
import { bucketfit, HOUSES } from "../cli/support.ts";
import { unpack } from "../lake/support.ts";
import { fakeS3 } from "../store/fake-s3.ts";
import { scratch } from "../support/files.ts";
import { hostOn } from "./host.ts";

const s3 = await fakeS3();
const outputs = Object.entries({ BucketName: "main", WorkBucketName: "work", StateMachineArn: "machine" })
  .map(([key, value]) => `<member><OutputKey>${key}</OutputKey><OutputValue>${value}</OutputValue></member>`)
  .join("");
const stacks = `<DescribeStacksResult><Stacks><member><Outputs>${outputs}</Outputs></member></Stacks></DescribeStacksResult>`;
const cloudFormation = createServer((_, response) => response.end(`<Response>${stacks}</Response>`));
await once(cloudFormation.listen(0, "127.0.0.1"), "listening");
afterAll(() => {
  s3.close();
  cloudFormation.close();
});

/** Runs the built command against a stack whose starter is called for each upload. */
function submit(data, deny = (_request) => false, job = { target: "price" }) {
  const host = hostOn(s3, registry);
  s3.fault = (request) => {
    if (request.method === "PUT" && request.key === "main/configs/c.json") {
      setImmediate(() =>
        host.send(host.upload("configs/c.json", String(s3.objects.get(request.key).body))).catch(() => {}),
      );
    }
    return deny(request) ? "denied" : undefined;
  };
  const cwd = scratch({ "h.csv": HOUSES, "c.json": JSON.stringify({ data, ...job }) });
  const AWS_ENDPOINT_URL_CLOUDFORMATION = `http://127.0.0.1:${cloudFormation.address().port}`;
  return bucketfit(cwd, "submit c.json --no-follow", { AWS_ENDPOINT_URL_CLOUDFORMATION });
}

test("submit says why a stack that cannot write to its bucket started no run", async () => {
  expect(await submit("h.csv", ({ method, key }) => method === "PUT" && key.startsWith("main/runs/"))).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/cannot start a run .*status.json: access is denied.*KMS key/),
  });
});

test("once that is mended, it starts the run, and warns of a requester-pays bucket in another region", async () => {
  s3.buckets.shared = { region: "eu-west-1", requesterPays: true };
  expect(await submit({ path: ["h.csv", "s3://shared/public/"], requesterPays: true })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(": running"),
    stderr: expect.stringMatching("warning: s3://shared is in eu-west-1"),
  });
  expect(JSON.parse(s3.objects.get("main/configs/c.json").body).data.requesterPays).toBe(true);
});

test("a local Delta table is uploaded with its log, so that only its live rows are read", async () => {
  const { stdout } = await submit(`${unpack("writers").root}/delta`, undefined, { job: "profile" });
  const run = { name: "c", runId: stdout.match(/^c\/([\w-]+)/)[1], attempt: 1, leg: 1 };
  const host = hostOn(s3, registry);
  await host.execute({ run });
  expect(host.result(run)).toMatchObject({ rows: 19, run: { source: { format: "delta" } } });
});
