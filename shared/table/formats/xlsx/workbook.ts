import { posix } from "node:path";
import { InputError } from "../../../base/errors.ts";
import { type ZipEntry, zipBytes } from "../../files/archives.ts";
import type { ByteSource, RandomAccess } from "../../files/bytes.ts";
import { SHARED_STRINGS_BYTES } from "../../limits.ts";
import { type NumberKind, numberKind } from "./cells.ts";
import { RichText, readXml } from "./xml.ts";

export interface Sheet {
  name: string;
  isHidden: boolean;
  bytes(): ByteSource;
}

export interface Workbook {
  sheets: Sheet[];
  epoch: 1900 | 1904;
  /** By the number of a cell's style. */
  numberKinds: NumberKind[];
  sharedStrings: string[];
}

async function readSharedStrings(bytes: ByteSource): Promise<string[]> {
  const strings: string[] = [];
  const rich = new RichText();
  await readXml(bytes, {
    open: (name) => rich.open(name),
    text: rich.text,
    close: (name) => (name === "si" ? strings.push(rich.take()) : rich.close(name)),
  });
  return strings;
}

async function readNumberKinds(bytes: ByteSource): Promise<NumberKind[]> {
  const codes = new Map<number, string | undefined>();
  const formats: number[] = [];
  let section = "";
  await readXml(bytes, {
    open(name, { numFmtId = "0", formatCode }) {
      if (["numFmts", "cellStyleXfs", "cellXfs", "dxfs"].includes(name)) section = name;
      if (name === "numFmt" && section === "numFmts") codes.set(Number(numFmtId), formatCode);
      if (name === "xf" && section === "cellXfs") formats.push(Number(numFmtId));
    },
  });
  return formats.map((id) => numberKind(id, codes.get(id)));
}

export async function openWorkbook(access: RandomAccess, entries: ZipEntry[], label: string): Promise<Workbook> {
  const byName = new Map(entries.map((entry) => [entry.name.replaceAll("\\", "/").toLowerCase(), entry]));
  const entryAt = (path: string) => byName.get(posix.resolve("/xl", path).slice(1).toLowerCase());
  function bytesOf(path: string): ByteSource {
    const entry = entryAt(path);
    if (!entry) throw new Error(`it lacks ${path}`);
    return zipBytes(access, entry, label);
  }

  const parts: { id?: string; type?: string; path: string }[] = [];
  await readXml(bytesOf("_rels/workbook.xml.rels"), {
    open: (_, { Id, Type, Target }) => Target && parts.push({ id: Id, type: Type?.replace(/^.*\//, ""), path: Target }),
  });
  const workbook: Workbook = { sheets: [], epoch: 1900, numberKinds: [], sharedStrings: [] };
  await readXml(bytesOf("workbook.xml"), {
    open(element, { name = "", state = "visible", date1904, ...others }) {
      if (element === "workbookPr" && (date1904 === "1" || date1904 === "true")) workbook.epoch = 1904;
      const id = Object.entries(others).find(([key]) => key.endsWith(":id"))?.[1];
      const part = parts.find((one) => element === "sheet" && one.id === id && one.type === "worksheet");
      if (part) workbook.sheets.push({ name, isHidden: state !== "visible", bytes: () => bytesOf(part.path) });
    },
  });

  const pathOf = (type: string) => parts.find((part) => part.type === type && entryAt(part.path))?.path;
  const [styles, strings] = [pathOf("styles"), pathOf("sharedStrings")];
  if (strings && (entryAt(strings)?.bytes ?? 0) > SHARED_STRINGS_BYTES) {
    throw new InputError(
      `${label} has more than ${SHARED_STRINGS_BYTES / 2 ** 20} MiB of shared text, which is the limit. Save the sheet as CSV.`,
    );
  }
  if (styles) workbook.numberKinds = await readNumberKinds(bytesOf(styles));
  if (strings) workbook.sharedStrings = await readSharedStrings(bytesOf(strings));
  return workbook;
}
