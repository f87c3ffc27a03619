import { spawnSync } from "node:child_process";
import { delimiter, resolve } from "node:path";

const tools = [resolve("node_modules/.bin"), resolve(".venv", process.platform === "win32" ? "Scripts" : "bin")];

/** Runs a command with the project's own tools on the path, and ends this process if it fails. */
export function run(command, ...args) {
  const env = { ...process.env, PATH: [...tools, process.env.PATH].join(delimiter) };
  const { status, error } = spawnSync(command, args, { stdio: "inherit", env, shell: process.platform === "win32" });
  if (error) console.error(`Could not start ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}
