import { fork } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { createServer } from "node:http";
import { basename, resolve } from "node:path";
import { json } from "node:stream/consumers";
import { afterAll } from "vitest";
import { fakeS3 } from "../store/fake-s3.ts";
import { scratch } from "./files.ts";

/** Answers what the functions ask of Lambda, Step Functions and EventBridge, and keeps each execution's input. */
async function fakeServices() {
  const executions = [];
  const server = createServer(async (request, response) => {
    const body = await json(request).catch(() => ({}));
    if (request.headers["x-amz-target"]?.endsWith("StartExecution")) executions.push(JSON.parse(body.input));
    response.end("{}");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { server, executions, endpoint: `http://127.0.0.1:${server.address().port}` };
}

/** A process that serves one call at a time from a copy of `dist/functions`, where no `node_modules` is in reach. */
function startFunctions(env) {
  const cwd = scratch();
  cpSync("dist/functions", cwd, { recursive: true });
  const child = fork(resolve("test/support/lambda-process.js"), { cwd, env, execArgv: [], silent: true });
  const functions = { child, log: "", invoke };
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      functions.log += text;
    });
  }
  const exited = once(child, "close").then(() => [{ error: `The process ended.\n${functions.log.slice(-4000)}` }]);
  async function invoke(name, event) {
    child.send({ name, event });
    const [{ value, error }] = await Promise.race([once(child, "message"), exited]);
    if (error) throw new Error(`The built ${name} function failed: ${error}`);
    return value;
  }
  return functions;
}

/**
 * The four built functions over an S3 double, called in the state machine's order. Call it once, at the top of a test
 * file. The deployment's bucket is `main`. `env` adds to the functions' environment.
 */
export async function builtLambdas({ env = {}, s3: given = undefined } = {}) {
  const [s3, services] = [given ?? (await fakeS3()), await fakeServices()];
  const functions = startFunctions({
    ...process.env,
    AWS_ENDPOINT_URL_LAMBDA: services.endpoint,
    AWS_ENDPOINT_URL_SFN: services.endpoint,
    AWS_ENDPOINT_URL_EVENTBRIDGE: services.endpoint,
    BUCKET: "main",
    WORK_BUCKET: "work",
    READABLE: '["s3://main"]',
    STATE_MACHINE: "arn:aws:states:us-east-1:000000000000:stateMachine:test",
    ...env,
  });
  afterAll(() => {
    functions.child.kill();
    services.server.close();
    if (!given) s3.close();
  });
  const read = (key) => s3.objects.get(key)?.body;

  async function execute(input) {
    let state = await functions.invoke("reduce", input);
    while (state.next !== "succeeded" && state.next !== "failed") {
      const { run, wave, handOver } = state;
      for (const tasks of handOver ? [] : (wave.calls ?? JSON.parse(read(`work/${wave.callsKey}`)))) {
        await functions.invoke("map", { run, round: wave.round, author: wave.author, tasks });
      }
      state = await functions.invoke("reduce", handOver?.input ?? state);
    }
    await functions.invoke("finish", state);
  }

  let uploads = 0;
  /**
   * Stores `files` (key -> content) in the bucket and runs `config` to its end. Gives `result`, the run's `folder` and
   * `file(name)`, the bytes of one of its files. A run that fails throws its error.
   */
  async function run(config, files = {}) {
    for (const [key, content] of Object.entries(files)) s3.put(`main/${key}`, content);
    const name = `run-${++uploads}`;
    const key = `configs/${name}.json`;
    const { headers } = s3.put(`main/${key}`, JSON.stringify(config));
    const object = { key, etag: JSON.parse(headers.etag), sequencer: uploads.toString(16) };
    await functions.invoke("start", { time: new Date().toISOString(), detail: { object } });
    for (const input of services.executions.splice(0)) await execute(input);

    const { status, error, folder } = JSON.parse(read(`main/runs/${name}/latest.json`));
    if (status !== "succeeded") throw new Error(error);
    const file = (path) => read(`${folder.slice("s3://".length)}/${path}`);
    return { result: JSON.parse(file("result.json")), folder, file };
  }

  /** The names of the files of `dist/functions` that have been loaded so far. */
  const loadedChunks = async () => (await functions.invoke("loadedScripts")).map((url) => basename(url));

  return { run, s3, loadedChunks, log: () => functions.log };
}
