// Runs every case in `cases/` through the built command and through the built Lambda functions.
import { expect, test } from "vitest";
import { bucketfit, readJson } from "../cli/support.ts";
import { scratch } from "../support/files.ts";
import { builtLambdas } from "../support/lambda.ts";

/** Each file's default export maps a title to `{files, config, expected}`. `expected` is a part of the result. */
const cases = Object.values(import.meta.glob("./cases/*.ts", { eager: true, import: "default" })).flatMap(
  Object.entries,
);

const lambdas = await builtLambdas();

test.each(cases)("%s", async (_title, { files, config, expected }) => {
  const cwd = scratch({ ...files, "config.json": JSON.stringify(config) });
  const { status, stderr } = await bucketfit(
    cwd,
    `${config.job === "profile" ? "profile --config" : "train"} config.json --out run`,
  );
  expect(status, stderr).toBe(0);
  expect(readJson(cwd, "run/result.json")).toMatchObject(expected);

  lambdas.s3.objects.clear();
  expect((await lambdas.run(config, files)).result).toMatchObject(expected);
});
