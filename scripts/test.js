import { run } from "./run.js";

run("node", "scripts/build.js");
run("node", "scripts/check.js");
run("vitest", "run", "--reporter=default", "--reporter=./test/support/skip-reporter.js", ...process.argv.slice(2));
