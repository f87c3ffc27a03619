// Only declarations: each command loads its code when it runs, so that --help stays quick.
import { type Command, InvalidArgumentError } from "commander";
import type { ResumeOptions } from "./options.ts";

const RUN = "a config's NAME for its latest run, or NAME/RUN_ID, or RUN_ID";

function positive(text: string): number {
  if (!(Number(text) > 0 && Number.isFinite(Number(text)))) throw new InvalidArgumentError("Give a number above 0.");
  return Number(text);
}

function whole(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Give a whole number above 0.");
  return Number(text);
}

function withAccount(command: Command): Command {
  return command
    .option("--profile <name>", "the AWS profile (default: AWS_PROFILE)")
    .option("--region <name>", "the AWS region (default: AWS_REGION, or the profile's)");
}

function withStack(command: Command): Command {
  return withAccount(command.option("--stack <name>", "the deployed stack", "Bucketfit"));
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
