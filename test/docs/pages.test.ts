// Every ```yaml block is validated as a config, and written to a file if its first line is `# NAME.yaml`. Every
// `bucketfit` line of a ```sh block is run, and so is every ```js block. Commands that need AWS or hold a placeholder
// are only checked against the command's options.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { describe, expect, it } from "vitest";
import { parseConfigFile } from "../../shared/config/resolve.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { bucketfit, start } from "../cli/support.ts";
import { scratch } from "../support/files.ts";

const PAGES = [
  "README.md",
  "CHANGELOG.md",
  "examples/README.md",
  ...readdirSync("docs").map((name) => `docs/${name}`),
].filter((page) => page.endsWith(".md") && existsSync(page));
const NOT_RUN =
  /^(plan|submit|runs|status|cancel|download|resume) |^runs$|s3:\/\/|(^| )(RUN|FILE|DATA|CONFIG|DIR)( |$)/;

/** What a reader has at hand: the package installed, and the sample data as `data/`. */
function readersFolder() {
  const folder = scratch();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(resolve("."), join(folder, "node_modules/bucketfit"));
  symlinkSync(resolve("node_modules/vega-datasets"), join(folder, "node_modules/vega-datasets"));
  symlinkSync(resolve("node_modules/vega-datasets/data"), join(folder, "data"));
  for (const name of ["penguins.yaml", "rentals.csv"]) cpSync(`examples/${name}`, join(folder, "examples", name));
  return folder;
}

function checkConfig(text, folder) {
  const fragment = parseConfigFile(Buffer.from(text), "The block");
  const needsTarget =
    (fragment.job ?? "train") === "train" && !/kmeans|clustering/.test(text) && !fragment.data?.length;
  const data =
    typeof fragment.data === "string" || Array.isArray(fragment.data)
      ? fragment.data
      : { path: "x.csv", ...fragment.data };
  resolveConfig({ ...(needsTarget && { target: "y" }), ...fragment, data }, folder);
  const name = /^# (\S+\.ya?ml)\n/.exec(text)?.[1];
  if (name) writeFileSync(join(folder, name), text);
}

function wordsOf(line) {
  const words = line.match(/(?:'[^']*'|"[^"]*"|[^\s'"])+/g);
  const end = words.findIndex((word) => /^[#|>]/.test(word));
  return words.slice(0, end < 0 ? undefined : end).map((word) => word.replace(/'([^']*)'|"([^"]*)"/g, "$1$2"));
}

const helps = new Map();

async function checkCommand(line, folder) {
  const words = wordsOf(line);
  if (!NOT_RUN.test(words.join(" "))) {
    const { status, stderr } = await bucketfit(folder, words);
    return expect(status, `${line}\n${stderr}`).toBe(0);
  }
  if (!helps.has(words[0])) helps.set(words[0], (await bucketfit(folder, [words[0], "--help"])).stdout);
  expect(helps.get(words[0])).toContain(`Usage: bucketfit ${words[0]}`);
  for (const option of words.filter((word) => word.startsWith("--")))
    expect(helps.get(words[0])).toContain(`  ${option} `);
}

async function checkProgram(text, folder) {
  const env = { BUCKETFIT_CACHE_DIR: join(folder, ".cache") };
  const { status, stderr } = await start(process.execPath, ["--input-type=module", "-e", text], { cwd: folder, env })
    .ended;
  expect(status, `${text}\n${stderr}`).toBe(0);
}

describe.each(PAGES)("%s", (page) => {
  const text = readFileSync(page, "utf8");

  it("shows configs that are valid, and commands and programs that work", async () => {
    const folder = readersFolder();
    for (const [, language, block] of text.matchAll(/^```(\w*)\n([\s\S]*?)^```/gm)) {
      if (language === "yaml") expect(() => checkConfig(block, folder), block).not.toThrow();
      if (language === "js") await checkProgram(block, folder);
      if (language !== "sh") continue;
      for (const [, line] of block.replaceAll("\\\n", " ").matchAll(/^(?:npx )?bucketfit (.*)/gm))
        await checkCommand(line, folder);
    }
  });

  it("links only to files that exist", () => {
    const links = [...text.matchAll(/\]\((?!https?:)([^)#]+)[^)]*\)/g)].map(([, link]) => link);
    expect(links.filter((link) => !existsSync(join(dirname(page), link)))).toEqual([]);
  });
});
