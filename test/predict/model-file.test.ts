import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { modelFiles, readModel } from "../../shared/models/file.ts";
import { openStore } from "../../shared/store/index.ts";
import { dictionaryOf } from "../../shared/table/cells.ts";
import { scratch } from "../support/files.ts";

const save = (predictor) => scratch(modelFiles({ formatVersion: 1, predictor }));
const open = (folder) => readModel(openStore(), folder);
const long = Float64Array.from({ length: 5000 }, (_, i) => Math.sin(i));

function edited(change) {
  const folder = save({ weights: Float64Array.of(1.5, 2), long });
  const path = join(folder, "model.json");
  writeFileSync(path, change(readFileSync(path, "utf8")));
  return folder;
}

describe("a model's files", () => {
  it("give back every number to the bit, and every key and level", async () => {
    const key = fc.oneof(fc.string(), fc.constantFrom("__proto__", "$levels", "$$", "$float64"));
    const predictors = fc.record({
      numbers: fc.array(fc.double()),
      arrays: fc.array(fc.oneof(fc.float64Array(), fc.float32Array(), fc.uint8Array(), fc.int32Array())),
      levels: fc.array(fc.string({ unit: "grapheme" })).map(dictionaryOf),
      named: fc.array(fc.tuple(key, fc.string())).map(Object.fromEntries),
    });
    const survives = async (predictor) => {
      expect((await open(save(predictor))).predictor).toEqual(predictor);
    };
    await fc.assert(fc.asyncProperty(predictors, survives), { seed: 1, numRuns: 100 });
  });

  it("are one readable file while small", () => {
    const files = modelFiles({ weights: Float64Array.of(0.1, -0), levels: dictionaryOf(["é", "b"]) });
    expect(Object.keys(files)).toEqual(["model.json"]);
    expect(JSON.parse(files["model.json"])).toMatchObject({
      weights: { $float64: [0.1, -0] },
      levels: { $levels: ["é", "b"] },
    });
  });

  it("keep long arrays and dictionaries in model.bin", async () => {
    const levels = dictionaryOf(Array.from(long, String));
    const predictor = { odd: new Uint8Array(4099).fill(7), long, levels };
    expect(modelFiles({ predictor })["model.json"].length).toBeLessThan(1000);
    const read = (await open(save(predictor))).predictor;
    expect(read).toEqual({ ...predictor, levels: { ...levels, bytes: new Uint8Array(levels.bytes) } });
  });

  it("keep only the weights that are not zero, where those are few", async () => {
    const few = Object.assign(new Float64Array(10_000), { 7: 0.5, 9999: -0 });
    const files = modelFiles({ few });
    expect(Object.keys(files)).toEqual(["model.json"]);
    expect(JSON.parse(files["model.json"]).few).toEqual({
      $float64: { length: 10_000, indexes: { $uint32: [7, 9999] }, values: { $float64: [0.5, -0] } },
    });
    const many = new Float32Array(30_000).map((_, i) => (i % 6 ? 0 : i + 0.5));
    expect(modelFiles({ many })["model.bin"].length).toBe(5000 * 8);
    const predictor = { few, many, none: new Int32Array(5000) };
    expect((await open(save(predictor))).predictor).toEqual(predictor);
  });

  it("still open after another tool has laid them out anew", async () => {
    const reordered = (text) => JSON.stringify(Object.fromEntries(Object.entries(JSON.parse(text)).reverse()));
    expect((await open(edited(reordered))).predictor.weights).toEqual(Float64Array.of(1.5, 2));
  });

  it.each([
    [(text) => text.slice(0, 50), /model.json is damaged: it is not complete JSON/],
    [(text) => text.replace("1.5", "1.6"), /damaged: its content does not match/],
    [(text) => text.replace('"formatVersion": 1', '"formatVersion": 3'), /format version 3.*Upgrade/],
    [() => "null", /not a bucketfit model/],
  ])("are refused when changed (%#)", async (change, message) => {
    await expect(open(edited(change))).rejects.toThrow(message);
  });

  it("are refused without their own model.bin", async () => {
    const folder = save({ long });
    writeFileSync(join(folder, "model.bin"), "other");
    await expect(open(folder)).rejects.toThrow(/model.bin is damaged/);
    rmSync(join(folder, "model.bin"));
    await expect(open(folder)).rejects.toThrow(/model.bin is missing/);
  });
});
