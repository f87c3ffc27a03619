// Only declarations: each command loads its code when it runs, so that --help stays quick.
import { type Command, InvalidArgumentError } from "commander";
import type { ResumeOptions } from "./options.ts";

const RUN = "a config's NAME for its latest run, or NAME/RUN_ID, or RUN_ID";
const UNITS = ["", "k", "m", "g", "t"];

function positive(text: string): number {
  if (!(Number(text) > 0 && Number.isFinite(Number(text)))) throw new InvalidArgumentError("Give a number above 0.");
  return Number(text);
}

function whole(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Give a whole number above 0.");
  return Number(text);
}

function days(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Give a whole number of days.");
  return Number(text);
}

function size(text: string): number {
  const [, amount, unit = ""] = /^(\d*\.?\d+) ?([kmgt]?)b?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.round(Number(amount) * 1000 ** UNITS.indexOf(unit));
  if (!(bytes >= 1 && bytes <= 1e14)) throw new InvalidArgumentError("Give a size of up to 100TB, such as 11GB.");
  return bytes;
}

function withStack(command: Command): Command {
  return command
    .option("--stack <name>", "the deployed stack", "Bucketfit")
    .option("--profile <name>", "the AWS profile (default: AWS_PROFILE)")
    .option("--region <name>", "the AWS region (default: AWS_REGION, or the profile's)");
}

export function withResumeOptions(command: Command): Command {
  return withStack(command)
    .option("--max-cost <dollars>", "a new limits.maxCost, for a run on AWS", positive)
    .option("--max-rounds <n>", "a new limits.maxRounds", whole)
    .option("--no-follow", "on AWS: return once the run has started");
}

export async function resumeDeployed(run: string, options: ResumeOptions): Promise<void> {
  await (await import("./control.ts")).resume(run, options);
}

export function addStackCommands(program: Command): void {
  const add = (usage: string, description: string, ...examples: string[]) =>
    program
      .command(usage)
      .description(description)
      .option("--json", "print one JSON document")
      .addHelpText("after", `\nExamples:\n${examples.map((example) => `  bucketfit ${example}`).join("\n")}`);

  withStack(add("plan <config>", "model a run on AWS: tasks, rounds, time and cost", "plan census.yaml --size 200GB"))
    .option("--size <bytes>", "model this much of the same data, such as 11GB", size)
    .option("--archives <n>", "model it as this many compressed files, which cannot be split", whole)
    .option("--account-concurrency <n>", "the account's limit on functions at once (default: 1000)", whole)
    .option("--cache-days <n>", "the stack's cacheDays (default: 7)", days)
    .option("--memory-size <mb>", "the stack's memorySize", whole)
    .option("--trainer-memory-size <mb>", "the stack's trainerMemorySize", whole)
    .action(async (config, options) => (await import("./plan.ts")).plan(config, options));

  withStack(add("submit <config>", "run a config on AWS, and follow it", "submit census.yaml"))
    .option("--name <name>", "the name of the run (default: the config file's)")
    .option("--no-follow", "return once the run has started")
    .action(async (config, options) => (await import("./submit.ts")).submit(config, options));

  withStack(add("runs [name]", "list the runs on AWS, newest first", "runs", "runs census --limit 5"))
    .option("--limit <n>", "how many to list", whole, 20)
    .action(async (name, options) => (await import("./inspect.ts")).runs(name, options));

  withStack(add("status", "show how far a run on AWS has come", "status census --follow"))
    .argument("<run>", RUN)
    .option("--follow", "keep showing it until the run ends")
    .action(async (run, options) => (await import("./inspect.ts")).status(run, options));

  withStack(add("cancel", "stop a run on AWS; it can be resumed", "cancel census"))
    .argument("<run>", RUN)
    .action(async (run, options) => (await import("./control.ts")).cancel(run, options));

  withStack(add("download", "copy a finished run's folder from AWS", "download census --out runs/census"))
    .argument("<run>", RUN)
    .option("--out <dir>", "the folder to write (default: runs/NAME-RUN_ID)")
    .action(async (run, options) => (await import("./download.ts")).download(run, options));
}
