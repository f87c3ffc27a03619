// The bundles hold copies of other people's code, whose licences ask that their notices go along.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const bundled = new Set();

/** An esbuild plugin that notes the packages whose code reaches the output. */
export const noteBundled = {
  name: "note-bundled",
  setup(build) {
    build.initialOptions.metafile = true;
    build.onEnd(({ metafile }) => {
      for (const { inputs } of Object.values(metafile?.outputs ?? {})) {
        for (const input of Object.keys(inputs)) {
          const folder = /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0];
          if (folder) bundled.add(folder);
        }
      }
    });
  },
};

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|notice|copying)/i.test(file))
    .map((file) => readFileSync(join(folder, file), "utf8").replaceAll("\r", "").trim());
  return { title: `${name} ${version}`, text: texts.join("\n\n") || `Licence: ${license}` };
}

/** Packages with the same notice share one copy of it. */
export function writeNotices(file) {
  const titles = new Map();
  // AssemblyScript's runtime is compiled into the kernels.
  for (const { title, text } of [...bundled, "node_modules/assemblyscript"].sort().map(noticeOf)) {
    titles.set(text, (titles.get(text) ?? new Set()).add(title));
  }
  const sections = [...titles].map(([text, names]) => `${"=".repeat(80)}\n${[...names].join("\n")}\n\n${text}\n`);
  writeFileSync(file, `The files in this folder include code from these packages.\n\n${sections.join("\n")}`);
}
