import { gzipSync } from "node:zlib";
import { HOUSES } from "../../cli/support.ts";
import { tar, zip } from "../../table/archives.ts";
import { readsHouses } from "../houses.ts";

export default {
  CSV: readsHouses({ "data/houses.csv": HOUSES }),
  "tar.gz": readsHouses({ "data/houses.tar.gz": gzipSync(await tar({ "houses.csv": HOUSES })) }),
  zip: readsHouses({ "data/houses.zip": zip({ "houses.csv": HOUSES }) }),
};
