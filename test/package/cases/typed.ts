import { houses } from "../../cli/support.ts";
import { arrowFile, avroFile, workbook } from "../../table/typed-files.ts";
import { readsHouses } from "../houses.ts";

const rows = houses();
const types = { area: "double", age: "int", side: "string", price: "double" };
const names = Object.keys(types);
const schema = { type: "record", name: "house", fields: names.map((name) => ({ name, type: types[name] })) };
const columns = Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));

export default {
  Avro: readsHouses({ "data/houses.avro": await avroFile(schema, rows, { codec: "deflate" }) }),
  Arrow: readsHouses({ "data/houses.arrow": arrowFile(columns, "file") }),
  Excel: readsHouses({ "data/houses.xlsx": workbook([names, ...rows.map((row) => names.map((name) => row[name]))]) }),
};
