// Writes the files that are generated from the config's schema.
import { writeFileSync } from "node:fs";
import { build } from "esbuild";
import { run } from "./run.js";

// Node 20 cannot import TypeScript, so the generator is bundled first.
const { outputFiles } = await build({
  entryPoints: ["scripts/docs-config.js"],
  bundle: true,
  platform: "node",
  format: "esm",
  write: false,
  banner: { js: 'import { createRequire } from "node:module"; const require = createRequire(process.cwd() + "/");' },
});
const { jsonSchema, configPage } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);

writeFileSync("schema/config.schema.json", JSON.stringify(jsonSchema(), null, 2));
writeFileSync("docs/config.md", configPage());
run("biome", "format", "--write", "schema", "docs/config.md");
