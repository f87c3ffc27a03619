import { isAscii, isUtf8 } from "node:buffer";
import { levelCells } from "../cells.ts";
import { asBuffer } from "../files/bytes.ts";
import { textOf } from "../files/encoding.ts";
import { type Collector, LineFault } from "../ingest/collector.ts";
import type { RawColumn } from "../typing/interpret.ts";
import { respelledLevels } from "../typing/levels.ts";
import type { MissingMarkers } from "../typing/spelling.ts";

type Texts = NonNullable<RawColumn["texts"]>;

export function isSound({ bytes, offsets }: Texts["dictionary"], encoding: string | undefined): boolean {
  if (isAscii(bytes)) return true;
  // Two broken entries can add up to one sound character.
  const startsInside = (offset: number) => (bytes[offset] & 0xc0) === 0x80;
  return (encoding ?? "utf-8") === "utf-8" && isUtf8(bytes) && !offsets.some(startsInside);
}

/** Notes or refuses bytes on this line that are not UTF-8, where they were expected to be. */
export function checkUtf8(bytes: Buffer, line: number, encoding: string | undefined, collector: Collector): void {
  if ((encoding ?? "utf-8") !== "utf-8" || isUtf8(bytes)) return;
  const { report } = collector;
  if (encoding) throw new LineFault(line, "the text is not valid UTF-8. Set data.encoding, perhaps to windows-1252.");
  if (line < (report.legacy?.line ?? Infinity)) {
    report.legacy = { text: textOf(bytes, undefined).slice(0, 100), line: line, chunk: report.index };
  }
}

/** The cells with their dictionary in UTF-8. */
export function recoded(
  texts: Texts,
  lines: ArrayLike<number>,
  encoding: string | undefined,
  collector: Collector,
): Texts {
  const { codes, dictionary } = texts;
  if (isSound(dictionary, encoding)) return texts;
  const { offsets } = dictionary;
  const entries = Array.from({ length: offsets.length - 1 }, (_, entry) =>
    asBuffer(dictionary.bytes.subarray(offsets[entry], offsets[entry + 1])),
  );
  const broken = entries.findIndex((entry) => !isUtf8(entry));
  if (broken > 0) checkUtf8(entries[broken], lines[codes.indexOf(broken)], encoding, collector);
  const decoded = entries.map((entry) => textOf(entry, encoding));
  return { ...levelCells(Array.from(codes, (code) => decoded[code])), absent: texts.absent };
}

/** Cells that `respell` empties become missing. */
export function respelledTexts(texts: Texts, respell: (written: string) => string): Texts {
  const cells = respelledLevels(texts, respell);
  return cells === texts
    ? texts
    : { ...cells, absent: (cells.codes as Uint32Array).reduce((sum, code) => sum + Number(code === 0), 0) };
}

/** Empties the cells that are spelled as missing, other than the `literals`. */
export function withoutMarkers(texts: Texts, missing: MissingMarkers, literals: ReadonlySet<string>): Texts {
  return respelledTexts(texts, (written) => {
    const text = written.trim();
    return missing.texts.has(text) && !literals.has(text) ? "" : text;
  });
}
