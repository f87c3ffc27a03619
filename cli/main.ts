import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { codeOf, InputError, messageOf } from "../shared/base/errors.ts";
import { ServiceError } from "../shared/store/store.ts";
import { addLocalCommands } from "./commands.ts";
import { addStackCommands } from "./stack/commands.ts";
import { printable } from "./summary/format.ts";

const EXAMPLES = `
Examples:
  bucketfit train --data houses.csv --target price --out runs/houses
  bucketfit train config.yaml
  bucketfit profile houses.csv --target price
  bucketfit predict runs/houses new.csv --out prices.csv --keep id
  bucketfit evaluate runs/houses sold-in-june.csv
  bucketfit submit config.yaml

Exit status: 0 done; 2 the command, the config or the data is at fault; 1 anything else.`;

function commands(): Command {
  const program = new Command("bucketfit")
    .description(manifest.description)
    .version(manifest.version)
    .addHelpText("after", EXAMPLES)
    .showHelpAfterError("Add --help to see the options and examples.")
    .exitOverride();
  addLocalCommands(program);
  addStackCommands(program);
  return program;
}

/** A fault of the input, of this machine or of AWS. Only a fault of ours needs its stack trace. */
function speaksForItself(error: unknown): error is Error {
  if (error instanceof InputError || error instanceof ServiceError) return true;
  return error instanceof Error && ("syscall" in error || "$metadata" in error);
}

/** Tells the user, and a script that asked for JSON, what went wrong. Gives the exit status. */
function report(error: unknown, argv: string[]): number {
  if (error instanceof CommanderError && error.exitCode === 0) return 0;
  if (argv.includes("--json")) {
    console.log(JSON.stringify({ status: "failed", error: messageOf(error).replace(/^error: /, "") }, null, 2));
  }
  // Commander has printed its own message.
  if (error instanceof CommanderError) return 2;
  console.error(speaksForItself(error) ? `error: ${printable(error.message)}` : error);
  return error instanceof InputError ? 2 : 1;
}

// A reader such as `head` may leave before the end.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error) => {
    if (codeOf(error) !== "EPIPE") throw error;
  });
}

export async function main(argv: string[]): Promise<void> {
  try {
    await commands().parseAsync(argv);
  } catch (error) {
    process.exitCode = report(error, argv);
  }
}
