import { gzipSync } from "node:zlib";
import { expect } from "vitest";
import { HOUSES, houses } from "../../cli/support.ts";
import { tar, zip } from "../../table/archives.ts";
import { readsHouses } from "../houses.ts";

const jsonLines = houses().map((house) => `${JSON.stringify(house)}\n`);
const libsvm = houses().map(({ area, age }) => `${2 * area - 3 * age} 1:${area} 2:${age}\n`);

export default {
  "CSV, by a glob": readsHouses({ "data/houses.csv": HOUSES }, { path: "data/*.csv" }),
  "tab-separated UTF-16": readsHouses({
    "data/houses.tsv": Buffer.from(`\ufeff${HOUSES.replaceAll(",", "\t")}`, "utf16le"),
  }),
  "JSON Lines in gzip": readsHouses({ "data/houses.jsonl.gz": gzipSync(jsonLines.join("")) }),
  "a JSON array in tar": readsHouses({ "data/houses.tar": await tar({ "houses.json": JSON.stringify(houses()) }) }),
  "tar.gz": readsHouses({ "data/houses.tar.gz": gzipSync(await tar({ "houses.csv": HOUSES })) }),
  zip: readsHouses({ "data/houses.zip": zip({ "houses.csv": HOUSES }) }),
  LIBSVM: {
    files: { "data/houses.libsvm": libsvm.join("") },
    config: { data: "data/", target: "label", model: "linear" },
    expected: { model: { coefficients: { f1: expect.closeTo(2, 6), f2: expect.closeTo(-3, 6) } } },
  },
};
