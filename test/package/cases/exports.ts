import { houses } from "../../cli/support.ts";
import { readsHouses } from "../houses.ts";

const rows = houses();
const escaped = rows.map(({ area, age, side, price }) => `"15\\", wide",${area},${age},${side},${price}`);
// Long enough for the kernel to take it.
const lines = rows.map((row) => JSON.stringify({ ...row, note: "n".repeat(400) }));

export default {
  "Spark's escapes": readsHouses({ "data/houses.csv": ["size,area,age,side,price", ...escaped].join("\n") }),
  "flat JSON Lines": readsHouses({ "data/houses.jsonl": lines.join("\n") }),
  "JSON under a key": readsHouses({ "data/houses.json": JSON.stringify({ Records: rows }) }),
};
