// Only declarations, so that --help answers at once. The work is loaded when a command runs.
import { existsSync } from "node:fs";
import { isAbsolute } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { InputError } from "../shared/base/errors.ts";
import { ServiceError } from "../shared/store/store.ts";
import { resumeDeployed, withResumeOptions } from "./stack/commands.ts";

const actions = () => import("./actions.ts");

function wholeNumber(text: string): number {
  const value = Number(text);
  if (!Number.isSafeInteger(value) || value < 1) throw new InvalidArgumentError("Give a whole number from 1 up.");
  return value;
}

function share(text: string): number {
  const value = Number(text);
  if (!(value > 0 && value < 1)) throw new InvalidArgumentError("Give a share between 0 and 1, such as 0.9.");
  return value;
}

function threshold(text: string): number | "best" {
  const value = text.trim() === "" ? Number.NaN : Number(text);
  if (text !== "best" && !(value >= 0 && value <= 1))
    throw new InvalidArgumentError("Give a probability from 0 to 1, or best.");
  return text === "best" ? text : value;
}

const repeated = (value: string, earlier: string[] = []) => [...earlier, value];

function names(text: string, earlier: string[] = []): string[] {
  const given = text.split(",").flatMap((name) => name.trim() || []);
  if (given.length === 0) throw new InvalidArgumentError("Give column names with commas between them.");
  return [...earlier, ...given];
}

function withExamples(command: Command, ...examples: string[]): Command {
  const lines = examples.map((example) => `  bucketfit ${command.name()} ${example}`);
  return command.addHelpText("after", `\nExamples:\n${lines.join("\n")}`);
}

function withRunOptions(command: Command): Command {
  return command
    .option("--workers <n>", "tasks at once (default: one for each core)", wholeNumber)
    .option("--chunk-bytes <n>", "bytes of input for one task", wholeNumber)
    .option("--no-cache", "neither use nor keep parsed columns")
    .option("--json", "print the result as JSON, and nothing else");
}

function addTrain(program: Command): void {
  const command = program
    .command("train")
    .description("train a model on this machine")
    .argument("[config]", "a YAML or JSON file; the options override its keys")
    .option("--data <path>", "a file, folder, quoted glob or s3:// address; may be repeated", repeated)
    .option("--target <column>", "the column to predict; without one, rows are clustered")
    .option("--features <a,b>", "columns or globs (default: every usable column)", names)
    .option("--exclude <a,b>", "columns or globs to leave out of the features", names)
    .option("--model <type>", "the model's type, such as ridge or boosted-trees (default: auto)")
    .option("--task <kind>", "regression, classification or clustering (default: from the target)")
    .option("--set <key=value>", "any config key with a YAML value, such as model.trees=300; may be repeated", repeated)
    .option("--out <dir>", "the run's folder (default: runs/NAME/RUN_ID)")
    .allowExcessArguments()
    .action(async (config, flags) => {
      if (command.args.length > 1) {
        throw new InputError("train takes at most one config. Give data as --data, and put a glob in quotes.");
      }
      await (await actions()).train(config, flags);
    });
  withExamples(
    withRunOptions(command),
    "--data houses.csv --target price",
    "--data 's3://bucket/clicks/*.gz' --target c1 --model logistic",
    "--data policies.csv --target claims --exclude id --set model.loss=poisson --set exposure=years",
    "config.yaml --out runs/ridge --json",
  );
}

function addProfile(program: Command): void {
  const command = program
    .command("profile")
    .description("describe the data, column by column")
    .argument("[data...]", "files, folders, globs or s3:// addresses")
    .option("--config <file>", "take the data and its settings from a config")
    .option("--target <column>", "test how each column goes with this one")
    .option("--where <expression>", "describe only the rows for which this is true")
    .option("--by <column>", "count the rows for each value of this column")
    .option("--out <dir>", "the run's folder (default: runs/NAME/RUN_ID)")
    .action(async (data, flags) => (await actions()).profile(data, flags));
  withExamples(withRunOptions(command), "houses.csv --target price", "songs.csv --where 'year >= 1998' --by year");
}

function addPredict(program: Command): void {
  const command = program
    .command("predict")
    .description("apply a trained model to every row of the data")
    .argument("<run>", "the folder of a training run, local or s3://")
    .argument("<data...>", "files, folders, globs or s3:// addresses")
    .requiredOption("--out <file>", "where to write: a name that ends in .csv or .parquet")
    .option("--keep <a,b>", "columns or globs to copy to the output, as written", names)
    .option("--probabilities", "add probability_CLASS for every class")
    .option("--threshold <p>", "two classes: positive from this probability, or best for the run's own", threshold)
    .option("--interval <share>", "regression: add lower and upper, which cover this share of rows", share)
    .option("--explain", "add each input column's contribution to the score")
    .option("--config <file>", "take other data settings, such as a join, from a config")
    .action(async (run, data, flags) => (await actions()).predict(run, data, flags));
  withExamples(
    withRunOptions(command),
    "runs/houses new.csv --out prices.csv --keep id",
    "runs/houses new.csv --out prices.csv --interval 0.9 --explain",
    "runs/churn customers.csv --out risks.csv --threshold best",
  );
}

function addEvaluate(program: Command): void {
  const command = program
    .command("evaluate")
    .description("score a trained model on new labelled rows, and measure their drift")
    .argument("<run>", "the folder of a training run, local or s3://")
    .argument("<data...>", "files, folders, globs or s3:// addresses")
    .option("--where <expression>", "score only the rows for which this is true")
    .option("--config <file>", "take other data settings, such as a join, from a config")
    .option("--out <dir>", "the evaluation's own folder (default: runs/NAME/RUN_ID)")
    .action(async (run, data, flags) => (await actions()).evaluate(run, data, flags));
  withExamples(withRunOptions(command), "runs/houses sold-in-june.csv --out runs/june");
}

function addCompare(program: Command): void {
  const command = program
    .command("compare")
    .description("set runs side by side, with what differs in their configs")
    .argument("<runs...>", "the folders of two or more runs of train or evaluate, local or s3://")
    .option("--json", "print a JSON list, and nothing else")
    .action(async (runs, flags) => (await actions()).compare(runs, flags));
  withExamples(command, "runs/ridge runs/trees");
}

function addExport(program: Command): void {
  const command = program
    .command("export")
    .description("write a trained model in another program's format")
    .argument("<run>", "the folder of a training run, local or s3://")
    .option("--onnx <file>", "as ONNX, with its preprocessing")
    .option("--lightgbm <file>", "trees, in LightGBM's text format")
    .option("--json", "print one JSON document, and nothing else")
    .action(async (run, flags) => (await import("./export.ts")).exportModel(run, flags));
  withExamples(command, "runs/houses --onnx houses.onnx");
}

/** A name or NAME/RUN_ID is a run on AWS, unless it is also a folder here and no option points to AWS. */
function isLocalRun(run: string, command: Command): boolean {
  const forAws = ["stack", "profile", "region", "maxCost", "follow"];
  if (forAws.some((option) => command.getOptionValueSource(option) === "cli")) return false;
  return existsSync(run) || isAbsolute(run) || /^(\.|runs[/\\])/.test(run);
}

function addResume(program: Command): void {
  const command = program
    .command("resume")
    .description("continue an interrupted run from its last round, here or on AWS")
    .argument("<run>", "a run's folder on this machine; or on AWS, NAME or NAME/RUN_ID")
    .option("--workers <n>", "on this machine: tasks at once (default: as before)", wholeNumber)
    .option("--json", "print the result as JSON, and nothing else")
    .action(async (run, flags) => {
      if (isLocalRun(run, command)) return (await actions()).resume(run, flags);
      const taken = `${run} is taken for a run on AWS`;
      if (flags.workers) throw new InputError(`--workers is for a run on this machine, and ${taken}.`);
      return resumeDeployed(run, flags).catch((error) => {
        if (!(error instanceof ServiceError) || existsSync(run)) throw error;
        throw new ServiceError(`There is no such folder here, so ${taken}. ${error.message}`);
      });
    });
  withExamples(withResumeOptions(command), "runs/houses", "census --max-cost 20");
}

export function addLocalCommands(program: Command): void {
  for (const add of [addTrain, addProfile, addPredict, addEvaluate, addCompare, addExport, addResume]) add(program);
}
