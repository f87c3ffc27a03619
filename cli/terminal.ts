import { relative } from "node:path";
import type { Outcome, Watcher } from "./local/run.ts";
import { ProgressLine } from "./progress.ts";
import { figure, printable } from "./summary/format.ts";
import { summarise } from "./summary/index.ts";
import { tuneEngine, tuneEngineSoon } from "./tune.ts";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

function shortPath(path: string): string {
  const inside = relative(process.cwd(), path) || ".";
  return inside.startsWith("..") ? path : inside;
}

const shellWord = (text: string) => (/^[\w./:\\-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

function present({ result, location }: Outcome, json: boolean | undefined): void {
  for (const warning of result.warnings) console.error(`warning: ${printable(warning)}`);
  if (json) {
    console.log(JSON.stringify(result, null, 2));
    console.error(`Wrote ${shortPath(location)}`);
  } else {
    const report = result.job === "predict" ? "" : ", where report.html tells more";
    console.log(`${summarise(result)}\n\nWrote ${shortPath(location)}${report}.`);
  }
}

/** Shows a local run's progress and its outcome, and on Ctrl-C says how to go on. */
export async function attended(flags: { json?: boolean }, run: (watcher: Watcher) => Promise<Outcome>): Promise<void> {
  const line = new ProgressLine();
  let abandon: (() => void) | undefined;
  const watcher: Watcher = {
    started(abandonRun) {
      abandon = abandonRun;
    },
    progress({ label, round, tasks, loss }, done) {
      tuneEngineSoon();
      line.show(label, `round ${round}, ${done} of ${tasks} done${loss === undefined ? "" : `, loss ${figure(loss)}`}`);
    },
    threadsStarted: tuneEngine,
    note(text) {
      line.clear();
      console.error(`warning: ${text}`);
    },
    resumable(folder) {
      line.clear();
      console.error(`Stopped. The finished work is kept: bucketfit resume ${shellWord(shortPath(folder))}`);
    },
  };
  const interrupt = (signal: NodeJS.Signals) => {
    line.clear();
    try {
      abandon?.();
    } finally {
      // Dying of the signal tells a shell script to stop as well.
      process.kill(process.pid, signal);
    }
  };
  for (const signal of SIGNALS) process.once(signal, interrupt);
  line.start();
  present(await run(watcher).finally(() => line.clear()), flags.json);
}
