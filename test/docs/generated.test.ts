import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { configPage, jsonSchema } from "../../scripts/docs-config.js";

const REMEDY = "Run `npm run docs`.";
/** The formatter pads tables and mappings. */
const unpadded = (text) => text.replace(/ |(?<=---)-/g, "");

it("ships the JSON Schema of today's config", () => {
  expect(JSON.parse(readFileSync("schema/config.schema.json", "utf8")), REMEDY).toEqual(jsonSchema());
});

it("has a config reference that is current, and describes every key", () => {
  expect(unpadded(readFileSync("docs/config.md", "utf8")), REMEDY).toBe(unpadded(configPage()));
  expect(configPage()).not.toContain("undefined");
});
