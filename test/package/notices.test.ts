import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeNotices } from "../../scripts/build-notices.js";
import { scratch } from "../support/files.ts";

test.each(["dist", "dist/functions"])("%s has the terms of each package that it bundles", (folder) => {
  const sections = readFileSync(join(folder, "THIRD-PARTY-NOTICES.txt"), "utf8")
    .split(/^={80}\n/m)
    .slice(1);
  for (const section of sections) expect(section).toMatch(/warrant(y|ies)/i);
  // Both are published without a licence file.
  const sectionOf = (name) => sections.find((section) => section.includes(`${name} `));
  expect(sectionOf("@aws-lambda-powertools/logger")).toMatch(/Permission is hereby granted/);
  expect(sectionOf("@aws-sdk/nested-clients")).toMatch(/END OF TERMS AND CONDITIONS/);
});

test.each([{}, { LICENSE: "MIT" }])("a package with the licence files %j fails the build", (files) => {
  const folder = scratch({ ...files, "package.json": '{"name": "bare", "version": "1.0.0", "license": "MIT"}' });
  expect(() => writeNotices(join(folder, "notices.txt"), [folder])).toThrow(/bare is bundled.*licences.bare\.txt/);
});
