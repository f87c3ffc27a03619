// From a bare clone to a first model: the weight of a penguin, from the Palmer Station measurements.
import { run } from "./run.js";

await import("./install.js");
run("node", "scripts/build.js");
run("node", "bin/bucketfit.js", "train", "examples/penguins.yaml", "--out", "runs/penguins", ...process.argv.slice(2));
