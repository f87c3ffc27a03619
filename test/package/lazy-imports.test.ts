// A bundler checks the names of static imports only. A lazily imported CommonJS package becomes a chunk that exports
// nothing but `default`, whatever its types say, so a named import from it passes in the source and fails when built.
import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { parseSync } from "@swc/core";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { readJson } from "../cli/support.ts";
import { scratch } from "../support/files.ts";

const TRANSPARENT = ["AwaitExpression", "ParenthesisExpression"];

/** Each `import()` in a syntax tree, with the nodes that enclose it, innermost first. */
function dynamicImports(node, enclosing = [], found = []) {
  if (node.callee?.type === "Import") found.push({ path: node.arguments[0].expression.value, enclosing });
  const within = node.type && !TRANSPARENT.includes(node.type) ? [node, ...enclosing.slice(0, 1)] : enclosing;
  for (const child of Object.values(node)) if (child && typeof child === "object") dynamicImports(child, within, found);
  return found;
}

/** The names taken from a module where it is imported, or undefined if the module is passed on whole. */
function namesTaken([parent, grandparent]) {
  const keysOf = (pattern) => pattern?.properties?.flatMap(({ key }) => key?.value ?? []);
  if (parent.type !== "MemberExpression") return keysOf(parent.id ?? parent.left);
  if (parent.property.value !== "then") return [parent.property.value];
  return keysOf(grandparent.arguments[0].expression.params?.[0]);
}

function faultsIn({ outputs }, read) {
  const isLazy = ({ kind, external }) => kind === "dynamic-import" && !external;
  return Object.entries(outputs)
    .filter(([, { imports }]) => imports.some(isLazy))
    .flatMap(([file]) =>
      dynamicImports(parseSync(read(file), { syntax: "ecmascript" })).flatMap(({ path = "", enclosing }) => {
        const chunk = outputs[posix.join(posix.dirname(file), path)];
        if (!chunk) return [];
        const [module, names] = [posix.basename(chunk.entryPoint), namesTaken(enclosing)];
        if (!names) return chunk.exports.join() === "default" ? `${module} has only a default export: take that` : [];
        return names.filter((name) => !chunk.exports.includes(name)).map((name) => `${module} lacks ${name}`);
      }),
    );
}

test.each(["local", "functions"])("the %s bundles export every name that is imported lazily", (bundle) => {
  expect(faultsIn(readJson("dist/metafiles.json")[bundle], (file) => readFileSync(file, "utf8"))).toEqual([]);
});

test.each([
  ["const { extract } = await import('./tar.cjs'); extract();", ["tar.cjs lacks extract"]],
  ["(await import('./tar.cjs')).extract();", ["tar.cjs lacks extract"]],
  ["import('./tar.cjs').then(({ extract }) => extract());", ["tar.cjs lacks extract"]],
  ["export const tar = await import('./tar.cjs');", ["tar.cjs has only a default export: take that"]],
  ["const { default: tar } = await import('./tar.cjs'); tar.extract();", []],
])("the check judges %s", async (code, faults) => {
  const absWorkingDir = scratch({ "main.js": code, "tar.cjs": "exports.extract = () => {};" });
  const options = { bundle: true, splitting: true, format: "esm", metafile: true, outdir: "out" };
  const { metafile } = await build({ ...options, absWorkingDir, entryPoints: ["main.js"] });
  expect(faultsIn(metafile, (file) => readFileSync(`${absWorkingDir}/${file}`, "utf8"))).toEqual(faults);
});
