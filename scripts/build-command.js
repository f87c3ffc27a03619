import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const FOLDER = "dist/command";
const SDK_IMPORT = /^import \{([^}]*)\} from "(@aws-sdk\/[^"]+)"/gm;

/** The AWS SDK is as large as all the rest, and most runs need none of it. `importers` learns which files do. */
const sdkApart = (importers) => ({
  name: "sdk-apart",
  setup({ onResolve }) {
    onResolve({ filter: /^@aws-sdk\// }, ({ importer }) => {
      importers.add(importer);
      return { path: "./aws-sdk.js", external: true };
    });
  },
});

/** A module that exports only what these files import from the SDK, so that the bundler can drop the rest. */
function sdkModule(importers) {
  const statements = [...importers].flatMap((file) => [...readFileSync(file, "utf8").matchAll(SDK_IMPORT)]);
  const lines = statements.flatMap(([, names, from]) =>
    names.split(",").map((name) => `export { ${name.trim().split(" as ")[0]} } from "${from}";`),
  );
  return [...new Set(lines)].sort().join("\n");
}

/** Escapes what esbuild leaves in regular expressions and templates. V8 holds and scans ASCII source faster. */
const toAscii = (code) =>
  code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** Bundles the command as a script, since V8 takes cached code for scripts only. `forNode` holds the shared options. */
export async function buildCommand(forNode) {
  const options = {
    ...forNode,
    format: "cjs",
    // The modules were written for strict mode.
    banner: { js: '"use strict";' },
    supported: { "dynamic-import": false },
    minifyWhitespace: true,
    lineLimit: 200,
  };
  const importers = new Set();
  const program = await build({
    ...options,
    entryPoints: ["cli/command/program.ts"],
    outdir: FOLDER,
    plugins: [sdkApart(importers)],
    define: { "import.meta.url": "_url" },
    banner: { js: `${options.banner.js}const _url=require("node:url").pathToFileURL(__filename).href;` },
  });
  writeFileSync(`${FOLDER}/program.js`, toAscii(readFileSync(`${FOLDER}/program.js`, "utf8")));
  writeFileSync(`${FOLDER}/package.json`, '{ "type": "commonjs" }\n');
  const stdin = { contents: sdkModule(importers), loader: "ts", resolveDir: "." };
  const [sdk] = await Promise.all([
    build({ ...options, stdin, outfile: `${FOLDER}/aws-sdk.js` }),
    build({ ...options, entryPoints: ["cli/command/load.ts", "cli/command/worker.ts"], outdir: FOLDER }),
  ]);

  const { status, stderr } = spawnSync(process.execPath, ["scripts/build-code-cache.js"], { encoding: "utf8" });
  if (status !== 0) console.warn(`The command will start more slowly, since its code could not be cached:\n${stderr}`);
  return { command: program.metafile, commandSdk: sdk.metafile };
}
