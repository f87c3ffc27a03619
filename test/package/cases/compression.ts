import { readdirSync, readFileSync } from "node:fs";

const FOLDER = new URL("../../table/fixtures/compressed/", import.meta.url);
const names = readdirSync(FOLDER);

export default {
  "every codec": {
    files: Object.fromEntries(names.map((name) => [`data/${name}`, readFileSync(new URL(name, FOLDER))])),
    config: { job: "profile", data: { path: "data/" } },
    expected: { rows: 2500 * names.length },
  },
};
