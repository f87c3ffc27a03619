// Runs every case in `cases/` through the built command and through the built Lambda functions. The default export of
// each file there maps a title to a case:
//   files     path -> content, placed in the working folder and in the bucket `main`
//   config    a train or profile config
//   expected  a part of its result
//   env       optional: more environment variables, such as the endpoint of a double
//   exports   optional: formats that `bucketfit export` must be able to write, such as ["onnx"]
//   followUp  optional: a job on the trained run, as {command, config, expected}. In `command` the run is `run`.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { printed, readJson } from "../cli/support.ts";
import { scratch } from "../support/files.ts";
import { builtLambdas } from "../support/lambda.ts";

const cases = Object.values(import.meta.glob("./cases/*.ts", { eager: true, import: "default" })).flatMap(
  Object.entries,
);

/** What marks a file of each format. */
const EXPORTS = { onnx: /bucketfit/, lightgbm: /^tree\n/ };
/** A model's exporters are in the functions' bundle because the model is, but only the command calls them. */
const EXPORTER = new RegExp(`^shared/models/.*(${Object.keys(EXPORTS).join("|")})`);

const shared = await builtLambdas();
const lambdasByEnv = new Map([[undefined, shared]]);
for (const [, { env }] of cases) {
  if (!lambdasByEnv.has(env)) lambdasByEnv.set(env, await builtLambdas({ env, s3: shared.s3 }));
}

test.each(cases)("%s", async (_title, { files, config, expected, env, exports = [], followUp }) => {
  const lambdas = lambdasByEnv.get(env);
  lambdas.s3.objects.clear();
  const { result, folder } = await lambdas.run(config, files);
  expect(result).toMatchObject(expected);

  const cwd = scratch({ ...files, "config.json": JSON.stringify(config) });
  const command = config.job === "profile" ? "profile --config" : "train";
  expect(await printed(cwd, `${command} config.json --out run`, env)).toMatchObject(expected);

  for (const format of exports) {
    await printed(cwd, `export run --${format} model.${format}`);
    expect(readFileSync(join(cwd, `model.${format}`), "latin1")).toMatch(EXPORTS[format]);
  }

  if (!followUp) return;
  expect((await lambdas.run({ ...followUp.config, run: folder })).result).toMatchObject(followUp.expected);
  expect(await printed(cwd, followUp.command, env)).toMatchObject(followUp.expected);
});

test("the cases load every module that the functions import lazily", async () => {
  const { inputs, outputs } = readJson("dist/metafiles.json").functions;
  // What packages import lazily for themselves, such as the SDK's other ways to sign in, is theirs to test.
  const lazy = Object.entries(inputs)
    .filter(([importer]) => !importer.includes("node_modules/"))
    .flatMap(([, { imports }]) => imports.filter(({ kind }) => kind === "dynamic-import").map(({ path }) => path));
  const chunks = Object.entries(outputs).filter(
    ([, { entryPoint }]) => lazy.includes(entryPoint) && !EXPORTER.test(entryPoint),
  );
  expect(chunks).not.toHaveLength(0);

  const loaded = (await Promise.all([...lambdasByEnv.values()].map((lambdas) => lambdas.loadedChunks()))).flat();
  const untested = chunks.filter(([file]) => !loaded.includes(basename(file))).map(([, { entryPoint }]) => entryPoint);
  expect(untested, "Add a case for each of these to test/package/cases").toEqual([]);
});
