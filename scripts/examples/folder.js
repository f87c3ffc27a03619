// Lays out a copy of the examples, with small tables under the names of the full data's files.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { crc32, gzipSync } from "node:zlib";
import { pack } from "tar-stream";

/** The studies' configs, as paths within `examples`. */
export const CONFIGS = readdirSync("examples")
  .filter((name) => /^\d/.test(name))
  .flatMap((study) => readdirSync(join("examples", study)).map((name) => `${study}/${name}`))
  .filter((name) => name.endsWith(".yaml"))
  .sort();

export const configText = (name) => readFileSync(join("examples", name), "utf8");

/** The commands that a config's comments say to run first, each as a list of arguments. */
export function preparationOf(name) {
  return [...configText(name).matchAll(/^# +bucketfit (.*)/gm)].map(([, command]) => command.split(" "));
}

const fileOf = (lines) => `${lines.join("\n")}\n`;

/** A zip file of one member, stored without compression. */
function zipOf(name, text) {
  const [content, title] = [Buffer.from(text), Buffer.from(name)];
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const halves = (...values) => Buffer.from(Uint16Array.from(values).buffer);
  const facts = Buffer.concat([
    halves(20, 0, 0, 0, 33),
    words(crc32(content), content.length, content.length),
    halves(title.length, 0),
  ]);
  const member = Buffer.concat([words(0x04034b50), facts, title, content]);
  const directory = Buffer.concat([words(0x02014b50), halves(20), facts, halves(0, 0, 0), words(0, 0), title]);
  return Buffer.concat([
    member,
    directory,
    words(0x06054b50),
    halves(0, 0, 1, 1),
    words(directory.length, member.length),
    halves(0),
  ]);
}

async function archiveOf(lines) {
  const archive = pack();
  archive.entry({ name: "songs.txt" }, fileOf(lines));
  archive.finalize();
  return gzipSync(await buffer(archive));
}

function split(lines, parts) {
  const start = (part) => Math.round((part * lines.length) / parts);
  return Array.from({ length: parts }, (_, part) => lines.slice(start(part), start(part + 1)));
}

async function dataFiles({ persons, households, clicks, songs, reviews, businesses, policies, carPolicies }) {
  const halves = (name, [header, ...rows]) =>
    split(rows, 2).map((half, i) => [`${name}${"ab"[i]}.csv`, fileOf([header, ...half])]);
  const archives = await Promise.all(split(songs, 2).map(archiveOf));
  return [
    ...halves("ss13pus", persons),
    ...halves("ss13hus", households),
    ...split(clicks, 100).map((part, i) => [`criteo/part-${String(i).padStart(2, "0")}`, fileOf(part)]),
    ["YearPredictionMSD.txt.zip", zipOf("YearPredictionMSD.txt", fileOf(songs))],
    ...archives.map((archive, i) => [`songs/${"AB"[i]}.tar.gz`, archive]),
    ["Reviews.csv", fileOf(reviews)],
    ["yelp_academic_dataset_business.json", fileOf(businesses)],
    ["freMTPL2freq.csv", fileOf(policies)],
    ["dataCar.csv", fileOf(carPolicies)],
  ];
}

/** Copies the configs to `folder`, and writes `tables` (each a list of lines) to its `data`. */
export async function writeExamples(folder, tables) {
  for (const name of CONFIGS) cpSync(join("examples", name), join(folder, name));
  for (const [name, content] of await dataFiles(tables)) {
    const path = join(folder, "data", name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  }
}
