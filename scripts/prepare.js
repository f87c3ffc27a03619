// npm runs this after installing a clone's packages, before packing, and when it installs from a git URL.
import { existsSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import { join } from "node:path";
import { run } from "./run.js";

const { npm_config_global, npm_config_location, npm_config_global_prefix, _PACOTE_NO_PREPARE_ } = process.env;

/**
 * For a git URL, npm clones to a temporary folder and starts a second npm there to install the build's packages. Under
 * `--global` that one inherits the flag, installs nothing, and links the clone where the package is to be unpacked.
 * This gives that link, which would dangle once the clone is removed. Linking also discards whatever the first npm has
 * unpacked there so far, which is why the package must carry all of its dependencies (`bundleDependencies`).
 */
function strayLink() {
  const isGlobal = npm_config_global === "true" || npm_config_location === "global";
  if (!isGlobal || !_PACOTE_NO_PREPARE_) return undefined;
  const path = join(npm_config_global_prefix, process.platform === "win32" ? "" : "lib", "node_modules/bucketfit");
  return existsSync(path) && realpathSync(path) === realpathSync(".") ? path : undefined;
}

const link = strayLink();
if (link) {
  // The first npm runs this script again before it packs the clone, so the build can wait.
  rmSync(link);
  mkdirSync(link);
} else {
  if (!existsSync("node_modules")) {
    const here = ["--global=false", "--location=project", "--prefix=."];
    run("npm", "ci", ...here, "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund");
  }
  run("node", "scripts/build.js");
}
