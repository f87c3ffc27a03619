// Installs what is missing or out of date: npm packages, and with --python the tools that tests need.
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { run } from "./run.js";

const INSTALLED = "node_modules/.package-lock.json";
if (!existsSync(INSTALLED) || statSync(INSTALLED).mtimeMs < statSync("package-lock.json").mtimeMs) {
  run("npm", "ci", "--no-audit", "--no-fund");
}

if (process.argv.includes("--python")) {
  const wanted = readFileSync("test/requirements.txt", "utf8");
  const stamp = ".venv/requirements.txt";
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
    run("python3", "-m", "venv", ".venv");
    run("pip", "install", "--quiet", "-r", "test/requirements.txt");
    writeFileSync(stamp, wanted);
  }
}
