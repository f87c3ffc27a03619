import { cpSync, existsSync, readdirSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { HOUSES, start } from "../cli/support.ts";
import { scratch } from "../support/files.ts";

const INSTALL_MS = 900_000;
const KERNELS = "shared/kernels/generated";

const LIBRARY_USE = `
import { type Config, InputError, loadModel, profile, train } from "bucketfit";
const config: Config = { data: "houses.csv", target: "price", features: { include: ["area", "age", "side"] }, model: "linear" };
// @ts-expect-error
export const wrong: Config = { data: "houses.csv", model: "forest" };
const { folder, rows } = await train(config, { workers: 2 });
const { prediction } = (await loadModel(folder)).predict({ area: 10, age: 1, side: "north" });
const { columns } = await profile({ data: "houses.csv" });
const refused = await train({ data: "absent.csv" }).catch((error) => error instanceof InputError);
console.log(JSON.stringify([rows.read, Math.round(Number(prediction)), columns[1].name, refused]));
`;

const CDK_USE = `
import { App, Stack } from "aws-cdk-lib";
import { Bucketfit } from "bucketfit/cdk";
const app = new App({ outdir: "cdk.out" });
new Bucketfit(new Stack(app, "Mine"), "Training");
app.synth();
`;

async function run(cwd, command, args, env = {}) {
  const options = { cwd, env: { BUCKETFIT_CACHE_DIR: join(cwd, ".cache"), ...env } };
  const { status, stdout, stderr } = await start(command, args, options).ended;
  if (status !== 0) throw new Error(`${command} ${args.join(" ")} failed:\n${stdout}\n${stderr}`);
  return stdout;
}

/** A repository of the working tree, so that packing never rebuilds the `dist` that other tests are using. */
async function repository() {
  const folder = scratch();
  const files = await run(".", "git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of files.split("\0").filter(existsSync)) cpSync(file, join(folder, file));
  // Compiling the kernels is most of a build. One is left out, to show that an install can compile it.
  for (const name of readdirSync(KERNELS).slice(1))
    cpSync(join(KERNELS, name), join(folder, KERNELS, name), { recursive: true });
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  for (const args of [["init"], ["add", "--force", "."], [...author, "commit", "-m", "Test"]])
    await run(folder, "git", args);
  return folder;
}

const installWith = (cwd, ...args) =>
  run(cwd, "npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", ...args]);

/** Gives the path of the command. The project gets a copy of the package, to use it as a library. */
async function fromGitUrl(project) {
  const prefix = scratch();
  await installWith(project, "--global", "--prefix", prefix, `git+${pathToFileURL(await repository())}`);
  cpSync(join(prefix, "lib/node_modules/bucketfit"), join(project, "node_modules/bucketfit"), { recursive: true });
  return join(prefix, "bin/bucketfit");
}

async function fromTarball(project) {
  const folder = await repository();
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  await installWith(project, join(folder, (await run(folder, "npm", ["pack", "--silent"])).trim().split("\n").at(-1)));
  return join(project, "node_modules/.bin/bucketfit");
}

describe.each([
  ["from a tarball", fromTarball],
  ["globally from a git URL", fromGitUrl],
])("installed %s", (_, install) => {
  const files = {
    "package.json": '{"type": "module"}',
    "houses.csv": HOUSES,
    "library.ts": LIBRARY_USE,
    "cdk.ts": CDK_USE,
    "cdk.js": CDK_USE,
  };
  const project = scratch(files);
  const installed = (name) => join(project, "node_modules", name);
  const compile = (file, ...flags) =>
    run(project, resolve("node_modules/.bin/tsc"), [
      file,
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "es2022",
      ...flags,
    ]);

  let command = "";
  beforeAll(async () => {
    command = await install(project);
  }, INSTALL_MS);

  it("trains, without the CDK", async () => {
    const args = "train --data houses.csv --target price --json".split(" ");
    expect(JSON.parse(await run(project, command, args)).metrics.test.r2).toBeCloseTo(1, 3);
    expect(["aws-cdk-lib", "aws-cdk", "constructs", "esbuild"].map(installed).filter(existsSync)).toEqual([]);
  });

  it("is a library with types, which loads no AWS SDK for local files", async () => {
    await compile("library.ts");
    const sdkChunks = readdirSync(installed("bucketfit/dist"))
      .map((name) => installed(`bucketfit/dist/${name}`))
      .filter((file) => file.endsWith(".js") && readFileSync(file, "utf8").includes("node_modules/@smithy/"));
    expect(sdkChunks).not.toHaveLength(0);
    for (const file of sdkChunks) renameSync(file, `${file}.hidden`);
    const printed = await run(project, process.execPath, ["library.js"]);
    for (const file of sdkChunks) renameSync(`${file}.hidden`, file);
    expect(JSON.parse(printed)).toEqual([200, 29, "area", true]);
  });

  it("finds the AWS SDK for the stack's commands", async () => {
    const { stderr } = await start(command, ["runs"], {
      env: { AWS_ENDPOINT_URL: "http://127.0.0.1:9", AWS_MAX_ATTEMPTS: "1" },
    }).ended;
    expect(stderr).toMatch(/127\.0\.0\.1:9/);
  });

  it("synthesises the construct with no program on the path", async () => {
    for (const peer of ["aws-cdk-lib", "constructs"]) symlinkSync(resolve("node_modules", peer), installed(peer));
    // The CDK's declarations are slow to load, and both sources ship the same ones of ours.
    if (install === fromTarball) await compile("cdk.ts", "--skipLibCheck", "--noEmit");
    await run(project, process.execPath, ["cdk.js"], { PATH: "" });
    const { Resources } = JSON.parse(readFileSync(join(project, "cdk.out/Mine.template.json"), "utf8"));
    expect(Object.values(Resources).map(({ Type }) => Type)).toContain("AWS::StepFunctions::StateMachine");
  });

  it("ships the JSON Schema, and the notices of what it bundles", () => {
    expect(existsSync(installed("bucketfit/schema/config.schema.json"))).toBe(true);
    expect(readFileSync(installed("bucketfit/dist/THIRD-PARTY-NOTICES.txt"), "utf8")).toMatch(
      /^commander \d[\s\S]*Permission/m,
    );
  });
});
