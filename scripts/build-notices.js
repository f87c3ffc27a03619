// The bundles hold copies of other people's code, whose licences ask that their notices go along.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** The licences of packages that are published without theirs, as NAME.txt, or as @SCOPE.txt for a whole scope. */
const SUPPLIED = "scripts/licences";
/** A shorter file only names a licence or links to it. */
const MIN_LICENCE_LENGTH = 400;

const textOf = (file) => readFileSync(file, "utf8").replaceAll("\r", "").trim();

/** The folders of the packages whose code reaches the outputs of esbuild's `metafiles`. */
export function bundledPackages(metafiles) {
  const inputs = metafiles
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap(({ inputs }) => Object.keys(inputs));
  return [...new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []))];
}

function noticeOf(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const textsOf = (pattern) =>
    readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isFile() && pattern.test(entry.name))
      .map((entry) => textOf(join(folder, entry.name)));
  const licences = textsOf(/^(\w+-)?((un)?licen[cs]e|copying)/i);
  if (licences.join("").length < MIN_LICENCE_LENGTH) {
    const supplied = join(SUPPLIED, `${name.split("/")[0]}.txt`);
    if (!existsSync(supplied)) {
      throw new Error(`${name} is bundled, but has no licence text. Copy it from the package's source to ${supplied}.`);
    }
    licences.push(textOf(supplied));
  }
  return { title: `${name} ${version}`, text: [...licences, ...textsOf(/^notice/i)].join("\n\n") };
}

/** Writes the licences of the packages in `folders`. Packages with the same text share one copy of it. */
export function writeNotices(file, folders) {
  const titles = new Map();
  for (const { title, text } of folders.toSorted().map(noticeOf)) {
    titles.set(text, (titles.get(text) ?? new Set()).add(title));
  }
  const sections = [...titles].map(([text, names]) => `${"=".repeat(80)}\n${[...names].join("\n")}\n\n${text}\n`);
  writeFileSync(file, `The files in this folder include code from these packages.\n\n${sections.join("\n")}`);
}
