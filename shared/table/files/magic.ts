import { InputError } from "../../base/errors.ts";
import { codecOf } from "../compression/detect.ts";

/** What holds a table or several. "gzip" is any of the codecs. */
type Container = "gzip" | "zip" | "tar" | "parquet" | "avro" | "arrow";

const EXPORT = "Export the table as CSV or Parquet.";
const UNPACK = "Unpack it, or pack it with gzip or zip.";
export const OFFICE_DOCUMENT = [
  "an office document or an old, binary or encrypted Excel workbook",
  "Save it as .xlsx without a password, or each sheet as CSV.",
] as const;

// Matched against the first bytes, read as Latin-1.
const FOREIGN: [start: string | RegExp, what: string, remedy: string][] = [
  ["\xd0\xcf\x11\xe0", ...OFFICE_DOCUMENT],
  ["%PDF-", "a PDF document", EXPORT],
  ["7z\xbc\xaf", "a 7-Zip archive", UNPACK],
  ["Rar!\x1a", "a RAR archive", UNPACK],
  ["SQLite format 3", "an SQLite database", EXPORT],
  ["\x89HDF", "an HDF5 file", EXPORT],
  [/^SEQ[^ -~].org\.apache/s, "a Hadoop SequenceFile", EXPORT],
  ["\x89LZO", "compressed with LZO", UNPACK],
  [/^ORC[^ -~]/, "an ORC file", EXPORT],
  ["\x93NUMPY", "a NumPy array", EXPORT],
  ["\x80\x04\x95", "a Python pickle", EXPORT],
  ["\x80\x05\x95", "a Python pickle", EXPORT],
  ["<stata_dta>", "a Stata file", EXPORT],
  [/^\$FL[23]@/, "an SPSS file", EXPORT],
  ["MATLAB 5.0", "a MATLAB file", EXPORT],
  [/^(\x89PNG|\xff\xd8\xff|GIF8[79]a)/, "an image", "Point the path at the data files."],
  [/^(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)/i, "an XML or HTML document", EXPORT],
  [/^(%.*\s+|\s)*@relation\s/i, "an ARFF file", EXPORT],
  ["version https://git-lfs", "a Git LFS pointer, not the data", "Run git lfs pull."],
];

export class Unreadable extends InputError {
  /** Inside an archive it is passed over with a warning, unless it may well hold more of the rows. */
  readonly mayPass: boolean;

  constructor(
    label: string,
    readonly what: string,
    remedy: string,
  ) {
    super(`${label} is ${what}, which bucketfit does not read. ${remedy}`);
    this.mayPass = remedy !== UNPACK;
  }
}

export const MAGIC_BYTES = 512;

/** Nothing for what may be text. */
export function containerOf(head: Buffer, label: string, name = label): Container | undefined {
  const start = head.toString("latin1", 0, MAGIC_BYTES);
  if (start.startsWith("PK\x03\x04") || start.startsWith("PK\x05\x06")) return "zip";
  if (start.startsWith("ustar", 257) && start.includes("\0")) return "tar";
  if (/^PAR1[^ -~]/.test(start) && !/^PAR1[\t\r\n]/.test(start)) return "parquet";
  if (start.startsWith("Obj\x01") && (start.includes("avro.") || start.charCodeAt(4) < 32)) return "avro";
  if (["ARROW1\0", "FEA1\0", "\xff\xff\xff\xff"].some((magic) => start.startsWith(magic))) return "arrow";
  if (codecOf(head, name)) return "gzip";
  for (const [magic, what, remedy] of FOREIGN) {
    if (typeof magic === "string" ? start.startsWith(magic) : magic.test(start))
      throw new Unreadable(label, what, remedy);
  }
  return undefined;
}

export function binaryFile(label: string): Unreadable {
  return new Unreadable(label, "a binary file of unknown format", `${EXPORT} If it is text, set data.encoding.`);
}

/** What is shipped beside data, by its name. */
export function isDocument(path: string): boolean {
  return /(^|[/\\])(readme|licen[cs]e|changelog|notice|copying)(\.\w+)?$|\.(md|pdf|docx?|rtf|html?|names|png|jpe?g)$/i.test(
    path,
  );
}
