import { existsSync } from "node:fs";
import { buildKernels } from "./kernels.js";
import { run } from "./run.js";

await buildKernels();
run("biome", "check", "--error-on-warnings");
run("tsc");
run("depcruise", ...["cli", "functions", "infra", "shared"].filter(existsSync));
run("ruff", "check", "--quiet");
