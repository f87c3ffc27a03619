import { execFile } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { EventBridgeClient } from "@aws-sdk/client-eventbridge";
import { GlueClient } from "@aws-sdk/client-glue";
import { GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { SFNClient } from "@aws-sdk/client-sfn";
import { clientEnvironment, deploy, isolated, startEmulator } from "../../scripts/emulator.js";
import { scratch } from "../support/files.ts";

const CLOSED_PORT = "http://127.0.0.1:9";

/** LocalStack if AWS_ENDPOINT_URL names one. Otherwise MiniStack as a new account: IAM enforced, 10 functions at once. */
function emulatorFor(folder) {
  const endpoint = process.env.AWS_ENDPOINT_URL;
  if (endpoint === CLOSED_PORT) return startEmulator(folder, { enforceIam: true, concurrency: 10 });
  if (!/^(127\.0\.0\.1|localhost|localhost\.localstack\.cloud)$/.test(new URL(endpoint).hostname)) {
    throw new Error(`AWS_ENDPOINT_URL is ${endpoint}, but this test deploys only to an emulator on this machine.`);
  }
  // With an IP address, the CDK CLI addresses buckets by path.
  const settings = clientEnvironment(Object.assign(new URL(endpoint), { hostname: "127.0.0.1" }).origin, folder);
  return { settings, context: ["expressChildren=false"], stop: () => {} };
}

export async function until(look, seconds = 280) {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(250)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`Nothing came of ${look} in ${seconds} s.`);
}

/** Deploys with the CDK CLI, and gives what a user of the stack has: its bucket and the commands. */
export async function deployed(givenContext = []) {
  const folder = scratch();
  const { settings, ca, context = [], stop } = await emulatorFor(folder);
  const outputs = await deploy(folder, settings, [...context, ...givenContext]).catch(async (error) => {
    await stop();
    throw error;
  });
  const Bucket = outputs.BucketName;
  const client = { endpoint: settings.AWS_ENDPOINT_URL, requestHandler: { httpsAgent: { ca } } };
  const s3 = new S3Client({ ...client, forcePathStyle: true, expectContinueHeader: false });

  const put = (Key, Body) => s3.send(new PutObjectCommand({ Bucket, Key, Body }));
  const text = async (Key) => (await s3.send(new GetObjectCommand({ Bucket, Key }))).Body.transformToString();
  const json = async (key) => JSON.parse(await text(key));
  const latest = (name, wanted = ({ status }) => status !== "running") =>
    until(() =>
      json(`runs/${name}/latest.json`).then(
        (status) => wanted(status) && status,
        () => undefined,
      ),
    );

  /** The result of the latest run of this name, once it has ended. */
  async function result(name, wanted) {
    const { status, error, runId } = await latest(name, wanted);
    if (status !== "succeeded") throw new Error(`${name} has ${status}: ${error}`);
    return json(`runs/${name}/${runId}/result.json`);
  }

  const bucketfit = (...words) =>
    new Promise((resolve) =>
      execFile(process.execPath, ["bin/bucketfit.js", ...words], { env: isolated(settings) }, (error, stdout, stderr) =>
        resolve({ status: error?.code ?? 0, stdout, stderr }),
      ),
    );

  const clients = {
    states: new SFNClient(client),
    events: new EventBridgeClient(client),
    glue: new GlueClient(client),
  };
  return { ...outputs, ...clients, stop, put, text, json, latest, result, bucketfit };
}
