import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { describeWithRealData, realData } from "../support/files.ts";
import expected from "./real.expected.json" with { type: "json" };
import { read, readPath } from "./support.ts";

function summary({ table, cells }) {
  const found = { rows: table.rows, columns: table.columns.length, missing: 0, levels: 0, sum: 0 };
  table.columns.forEach(({ name, type, missing }, place) => {
    found.missing += missing;
    if (type === "category") found.levels += new Set(cells[name].filter((cell) => cell !== null)).size;
    else found.sum += cells[name].reduce((sum, value, row) => sum + value * (place + 1) * ((row % 7) + 1), 0);
  });
  return found;
}

describeWithRealData("the public data sets", () => {
  test.each(Object.entries(expected))(
    "%s is what pandas, pyarrow or scikit-learn find",
    async (name, { sum, ...counts }) => {
      const found = await readPath(realData(name), {
        skipRows: name.startsWith("nist") ? 60 : undefined,
        chunkBytes: 1e6,
      });
      const { sum: ourSum, ...ours } = summary(found);
      expect(ours).toEqual(counts);
      expect(Math.abs(ourSum - sum)).toBeLessThanOrEqual(1e-11 * Math.abs(sum));
      // These Parquet columns are strings of digits.
      const digits = ["string_col", "c_last_review_date"].filter((column) => found.types[column] === "category");
      const warnings = digits.map((column) =>
        expect.stringContaining(`"${column}" holds numbers that are stored as text`),
      );
      expect([found.warnings, found.usage.rereadChunks]).toEqual([warnings, 0]);
    },
  );

  test("csv-spectrum equals its JSON", async () => {
    for (const name of readdirSync(realData("csv-spectrum")).filter((file) => file.endsWith(".csv"))) {
      const path = realData(`csv-spectrum/${name}`);
      // Some copies of the suite have lost their carriage returns.
      const text = readFileSync(path, "utf8").replace(/\r?\n/g, name.includes("crlf") ? "\r\n" : "\n");
      const { cells } = await read(text, { types: { "*": "text" }, chunkBytes: 5 });
      const records = JSON.parse(readFileSync(path.replace(/csv$/, "json"), "utf8"));
      const columns = Object.keys(records[0]).map((key) => [key, records.map((record) => record[key] || null)]);
      expect(cells).toEqual(Object.fromEntries(columns));
    }
  });

  test("delta-encoded Parquet equals its CSV", async () => {
    const valuesIn = async (name) => Object.values((await readPath(realData(`parquet/${name}`))).cells).map(String);
    expect(await valuesIn("delta_encoding_optional_column.parquet")).toEqual(
      await valuesIn("delta_encoding_optional_column_expect.csv"),
    );
  });

  test("a NIST file without skipRows gets a message that names the setting", async () => {
    for (const name of Object.keys(expected).filter((one) => one.startsWith("nist"))) {
      const said = await readPath(realData(name)).then(
        ({ warnings }) => warnings.join(),
        ({ message }) => message,
      );
      expect(said).toMatch(/data.skipRows/);
    }
  });

  test("adult.data takes the header of adult.test", async () => {
    const { table, cells } = await readPath(realData("classics/adult.*"));
    expect([table.rows, cells.age[0], cells.target.at(-1)]).toEqual([48_842, 39, ">50K."]);
  });

  test("census and click blocks are under half the size of their text", async () => {
    for (const name of ["acs/psam_h11.csv", "criteo/train-10k.tsv"]) {
      const { table } = await readPath(realData(name));
      expect(
        table.blocks.reduce((sum, { bytes }) => sum + bytes, 0) / readFileSync(realData(name)).length,
      ).toBeLessThan(0.5);
    }
  });
});
