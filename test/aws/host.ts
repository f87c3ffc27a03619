import { dispatch } from "../../functions/host/dispatch.ts";
import { endRun, failedWith } from "../../functions/host/ending.ts";
import { launch } from "../../functions/host/launch.ts";
import { placesOf } from "../../functions/host/layout.ts";
import { runtimeFor as functionRuntime } from "../../functions/host/runtime.ts";
import { DEFAULT_SETTINGS } from "../../functions/host/settings.ts";
import { map } from "../../shared/engine/mapper.ts";
import { s3Store } from "../../shared/store/s3.ts";

let uploads = 0;

/** The functions' own code over a fake S3, called in the order in which the state machine calls it. */
export function hostOn(s3, registry, { accountLimit = 1000, ...settings } = {}) {
  const [executions, announced, states] = [new Map(), [], []];
  const deployment = {
    store: s3Store({ stallMs: 1500 }),
    bucket: "main",
    workBucket: "work",
    readable: ["s3://main", "s3://shared/public"],
    ...DEFAULT_SETTINGS,
    ...settings,
    accountConcurrency: async () => accountLimit,
    startExecution: async (name, input) => void executions.set(name, input),
    announce: async (status) => void announced.push(status),
  };
  const json = (key) => JSON.parse(s3.objects.get(key).body);

  function runtimeFor(run, wrap = (store) => store) {
    const runtime = functionRuntime(deployment, run, { registry, meter: () => ({}) });
    return { ...runtime, store: wrap(runtime.store) };
  }

  /** Stores a config, and gives the event that S3 would send. */
  function upload(key, content) {
    const { headers } = s3.put(`main/${key}`, typeof content === "string" ? content : JSON.stringify(content));
    const object = { key, etag: JSON.parse(headers.etag), sequencer: (++uploads).toString(16) };
    return { time: "2026-03-04T05:06:07Z", detail: { object } };
  }

  const reduce = (state, wrap) => dispatch(deployment, runtimeFor(state.run, wrap), state);
  const end = (run, ending) => endRun(deployment, run, ending, deployment.announce);
  const callsOf = (wave) => wave.calls ?? json(`work/${wave.callsKey}`);
  const tasksOf = ({ wave }) => callsOf(wave).flat();
  const mapTask = ({ run, wave }, task, wrap) =>
    map(runtimeFor(run, wrap), { ...wave, workFolder: placesOf(deployment, run).workFolder, task });

  /** Runs executions until the run ends. `call` may disturb each call of a function, and wrap its store. */
  async function execute(input, call = (invoke) => invoke()) {
    for (let state = input; ; ) {
      const before = state;
      state = JSON.parse(JSON.stringify(await call((wrap) => reduce(before, wrap))));
      states.push(state);
      const { run, next, failure, handOver } = state;
      if (next === "succeeded" || next === "failed") return end(run, failure ? failedWith(failure) : { status: next });
      if (next === "superseded") return undefined;
      const after = state;
      if (handOver) state = handOver.input;
      else await Promise.all(tasksOf(after).map((task) => call((wrap) => mapTask(after, task, wrap))));
    }
  }

  const send = (event) => launch(deployment, event);
  const start = async (name, config) => executions.get((await send(upload(`configs/${name}.json`, config))).execution);
  const latest = (name) => json(`main/runs/${name}/latest.json`);
  const result = ({ name, runId }) => json(`main/runs/${name}/${runId}/result.json`);
  const steps = { upload, send, start, reduce, callsOf, tasksOf, mapTask, execute, end };
  return { ...steps, deployment, executions, announced, states, runtimeFor, latest, result };
}
