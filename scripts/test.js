import { run } from "./run.js";

run("node", "scripts/build.js");
run("node", "scripts/check.js");
run("vitest", "run", ...process.argv.slice(2));
